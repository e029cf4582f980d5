import { importCapture, IMPORTED_FROM } from "../capture/import.ts";
import { isJsonFile } from "../scenario/parse.ts";
import { InputError } from "../support/errors.ts";
import { plural, printable } from "../support/words.ts";
import type { Args } from "./args.ts";
import { note, print } from "./console.ts";
import { interruptSignal } from "./interrupt.ts";
import { outFile } from "./out_file.ts";

export async function main(args: Args): Promise<number> {
  const out = outFile(args, "app.json", `"description": "${IMPORTED_FROM}`);
  if (!isJsonFile(out)) {
    throw new InputError(`the scenario is written as JSON, so ${out} must end in .json`);
  }
  const { counts, warnings } = await importCapture(args.positionals[0]!, out, interruptSignal());
  for (const warning of warnings) note(`warning: ${warning}`);
  const found = `${plural(counts.pools, "pool")}, ${plural(counts.layouts, "layout")} and ${
    plural(counts.calls, "call")
  }`;
  print(`${printable(`Wrote ${out}: ${found}. Next: poolscope check ${out}`)}\n`);
  return 0;
}
