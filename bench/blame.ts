// How often a sweep blames a correct program by chance, on lavapipe-22.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { type Checked, checkSchema } from "../src/model/format/checked.ts";
import { compileC } from "../tools/c.ts";
import { launchOf, markIfMissed, printTable, projectFile, SCRATCH } from "./harness.ts";

const SWEEPS = 100;
const MOST_BLAMED = 1;

const PROGRAMS = {
  "crashes-at-exit": "Crashes at exit in one run of three",
  "fixed-time": "Runs for a fixed time",
};

const RESULTS = ["Blamed", "Inconclusive", "A baseline run failed", "No finding"] as const;

/** A program is blamed by any finding that attributes a symptom to an injected failure. */
function resultOf({ outcome, findings }: Checked): typeof RESULTS[number] {
  const has = (...ids: string[]): boolean => findings.some(({ id }) => ids.includes(id));
  if (outcome === "fails" || has("unserved", "broken-recovery", "no-recovery")) return "Blamed";
  if (outcome === "program-failed") return "A baseline run failed";
  return has("inconclusive") ? "Inconclusive" : "No finding";
}

async function sweep({ wrapper, env }: Launch, program: string): Promise<Checked> {
  const poolscope = [Deno.execPath(), "run", "-A", projectFile("main.ts")];
  const { stdout, stderr } = await commandFor(
    {
      wrapper: [...poolscope, "stress", "--sweep", "--json", "--", ...wrapper],
      env: { ...env, VK_LOADER_LAYERS_DISABLE: "~implicit~" },
    },
    [program],
  ).output();
  if (stdout.length === 0) throw new Error(new TextDecoder().decode(stderr));
  return checkSchema.parse(JSON.parse(new TextDecoder().decode(stdout))).scenarios[0]!;
}

export async function benchBlame(): Promise<void> {
  const launch = await launchOf("lavapipe-22");
  const rows: string[][] = [];
  for (const [name, description] of Object.entries(PROGRAMS)) {
    const source = projectFile(`tests/cases/programs/${name}.c`);
    const program = await compileC(source, join(SCRATCH, name), "-std=gnu11", "-g", "-w");
    const results: string[] = [];
    while (results.length < SWEEPS) results.push(resultOf(await sweep(launch, program)));
    const [blamed, ...others] = RESULTS.map((kind) => results.filter((one) => one === kind).length);
    rows.push([
      description,
      markIfMissed(blamed! <= MOST_BLAMED, `${blamed}`),
      ...others.map(String),
    ]);
  }
  printTable(
    `${SWEEPS} sweeps of each correct program, of which at most ${MOST_BLAMED} may blame it`,
    ["Program", ...RESULTS],
    rows,
  );
}
