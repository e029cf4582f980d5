import type { Checked } from "../../model/format/checked.ts";
import type { Args } from "../args.ts";
import { checkFile, inputFiles } from "../inputs.ts";
import { CheckOutput } from "../options/check_output.ts";

export async function main(args: Args): Promise<number> {
  const output = new CheckOutput(args);
  const results: Checked[] = [];
  for (const file of inputFiles(args.positionals)) {
    results.push((await checkFile(file, { ...output.options, keepInvalid: true })).checked);
  }
  return output.present(results);
}
