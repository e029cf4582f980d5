// `deno task bench [PART…]`: prints Markdown tables, with missed targets marked.

import { cpus } from "node:os";
import { installPrograms } from "../tools/setup.ts";
import { benchBlame } from "./blame.ts";
import { benchCalls } from "./calls.ts";
import { benchCaptures } from "./captures.ts";
import { benchCommands, benchHunt } from "./commands.ts";
import { benchGrowth } from "./growth.ts";
import { benchScale } from "./scale.ts";
import { benchScans } from "./scans.ts";
import { benchStress } from "./stress.ts";
import { benchThreads } from "./threads.ts";

const PARTS: Record<string, () => Promise<void>> = {
  calls: benchCalls,
  scale: benchScale,
  scans: benchScans,
  threads: benchThreads,
  commands: benchCommands,
  hunt: benchHunt,
  captures: benchCaptures,
  stress: benchStress,
  blame: benchBlame,
  growth: benchGrowth,
};

const wanted = Deno.args.length > 0 ? Deno.args : Object.keys(PARTS);
if (!wanted.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`the parts are ${Object.keys(PARTS).join(", ")}`);
  Deno.exit(2);
}
await installPrograms(["cc"]);
console.log(
  `${cpus()[0]?.model}, ${navigator.hardwareConcurrency} cores, Deno ${Deno.version.deno}`,
);
for (const name of wanted) await PARTS[name]!();
