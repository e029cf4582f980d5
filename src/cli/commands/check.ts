import type { Checked } from "../../check/check.ts";
import type { CheckedInput } from "../../check/check.ts";
import type { GpuFile } from "../../check/gpu.ts";
import { poolAsYaml } from "../../check/sizes.ts";
import { poolAsC } from "../../export/c/structs.ts";
import type { FindingId } from "../../format/findings.ts";
import type { Finding } from "../../format/result.ts";
import { formatJson } from "../../report/json.ts";
import { describeCheck, type SizeOptions } from "../../report/terminal/check.ts";
import { Text } from "../../report/terminal/text.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { InputError } from "../../text/errors.ts";
import { unknown } from "../../text/suggest.ts";
import type { Args } from "../args.ts";
import { print, screen } from "../console.ts";
import { checkFile, inputFiles } from "../inputs.ts";
import { failOnOption, hitsFailOn } from "../options/fail_on.ts";
import { gpuOption } from "../options/gpu.ts";

const FORMS: Record<string, ((pool: PoolSpec) => string[])[]> = {
  yaml: [poolAsYaml],
  c: [poolAsC],
  both: [poolAsYaml, poolAsC],
};

export async function main(args: Args): Promise<number> {
  const output = new CheckOutput(args);
  const results: CheckedInput[] = [];
  for (const file of inputFiles(args.positionals)) {
    results.push(await checkFile(file, { gpus: output.gpus }));
  }
  return output.present(results);
}

/** The options that `check` and `record` share. They are read before any work starts. */
export class CheckOutput {
  readonly gpus: GpuFile[];
  readonly #json: boolean;
  readonly #failOn: FindingId[];
  readonly #sizes: SizeOptions;

  constructor(args: Args) {
    const form = (args.text("sizes") ?? "both").toLowerCase();
    if (!Object.hasOwn(FORMS, form)) {
      throw new InputError(`--sizes: ${unknown("form", form, Object.keys(FORMS))}`);
    }
    this.#sizes = { headroom: args.percentage("headroom") ?? 0, forms: FORMS[form]! };
    this.#failOn = failOnOption(args);
    this.#json = args.has("json");
    this.gpus = gpuOption(args);
  }

  /** Prints the results, and gives the exit code. */
  present(results: readonly CheckedInput[]): number {
    const scenarios = results.map(({ checked }) => checked);
    const text = new Text(screen());
    for (const result of this.#json ? [] : results) describeCheck(text, result, this.#sizes);
    print(this.#json ? `${formatJson({ scenarios })}\n` : text.toString());
    const hit = hitsFailOn(this.#failOn, scenarios.flatMap(shownFindings));
    return hit || !scenarios.every(({ fits }) => fits) ? 1 : 0;
  }
}

/** Exposure to fragmentation is shown with its pool, and is as near as a check comes to that finding. */
function shownFindings({ findings, pools }: Checked): Pick<Finding, "id">[] {
  return pools.some(({ exposure, failedInCapture }) => exposure || failedInCapture?.withinBudget)
    ? [...findings, { id: "fragmentation" }]
    : findings;
}
