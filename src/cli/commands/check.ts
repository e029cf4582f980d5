import { worstSeed } from "../../analysis/check/worst_seed.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Args } from "../args.ts";
import { checkInputs } from "../check_inputs.ts";
import { CheckOutput } from "../options/check_output.ts";
import { scanOptions } from "../options/scan.ts";

export async function main(args: Args): Promise<number> {
  const output = new CheckOutput(args);
  const options = { ...output.options, ...scanOptions(args), keepInvalid: true };
  const results: Checked[] = [];
  for await (const { params, scenario, checks } of checkInputs(args.positionals, options)) {
    results.push({ ...worstSeed(checks, scenario.seed), params });
  }
  return output.present(results);
}
