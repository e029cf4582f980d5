import { exportC, EXPORTED_BY, NotExportable } from "../export/program.ts";
import { loadScenario } from "../scenario/load.ts";
import { walkSteps } from "../scenario/walk.ts";
import { InputError } from "../support/errors.ts";
import { writeText } from "../support/files.ts";
import { printable } from "../support/words.ts";
import type { Args } from "./args.ts";
import { note, print } from "./console.ts";
import { outFile } from "./out_file.ts";

export function main(args: Args): number {
  const out = outFile(args, "repro.c", EXPORTED_BY);
  const { file, scenario } = loadScenario(args.positionals[0]!);
  try {
    writeText(out, exportC(scenario));
  } catch (error) {
    throw error instanceof NotExportable
      ? new InputError(`${file}: ${error.message}`, { cause: error })
      : error;
  }
  if (walkSteps(scenario.steps).some((step) => step.op === "expect")) {
    note("warning: expect steps make no call, and the program does not check them");
  }
  print(`${printable(`Wrote ${out}. Build it with: cc -std=c99 -Wall ${out} -lvulkan`)}\n`);
  return 0;
}
