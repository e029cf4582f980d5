// Checks the files that `check` and `size` are given, once for each combination and seed.

import { check, type CheckOptions } from "../analysis/check/check.ts";
import { InputError } from "../base/text/errors.ts";
import { ProfilerLimitExceeded } from "../engine/device.ts";
import type { Checked } from "../model/format/checked.ts";
import { paramsText } from "../model/format/runs.ts";
import type { Params } from "../model/format/scan.ts";
import { type LoadedScenario, loadScenario } from "../model/scenario/file/load.ts";
import { dependsOnSeed, type ScanOverrides, withEachSeed } from "../model/scenario/scan.ts";
import type { Scenario } from "../model/scenario/types.ts";
import { isCapture } from "../trace/capture/read.ts";
import { note } from "./console.ts";
import { type CaptureOptions, checkCapture, inputFiles } from "./inputs.ts";
import { checkParamsAreDeclared } from "./options/scan.ts";

/** A capture, or one combination of a scenario's parameters. */
export interface CheckedCombination {
  /** Absent if there are no parameters. */
  params?: Params;
  /** Its name includes the parameters' values. */
  scenario: Scenario;
  /** One check for each seed, counting up, or a single check if the seed makes no difference. */
  checks: Checked[];
}

/** Every scenario is validated before the first is checked. */
export async function* checkInputs(
  paths: readonly string[],
  options: CaptureOptions & ScanOverrides = {},
): AsyncGenerator<CheckedCombination> {
  const files = inputFiles(paths);
  const loaded = files.map((file) => isCapture(file) ? undefined : loadScenario(file, options));
  checkParamsAreDeclared(options, loaded.flatMap((one) => one?.scan ?? []));
  for (const [index, file] of files.entries()) {
    if (loaded[index]) yield* checkScan(loaded[index], options);
    else {
      const { scenario, checked } = await checkCapture(file, options);
      yield { scenario, checks: [checked] };
    }
  }
}

function* checkScan(
  { file, scan }: LoadedScenario,
  options: CheckOptions,
): Generator<CheckedCombination> {
  const threadCounts = new Set(scan.combinations.flatMap(({ scenario }) => scenario.threads ?? []));
  if (threadCounts.size > 0) {
    note(
      `${scan.combinations[0]!.scenario.name}: each of its ${
        [...threadCounts].join(" or ")
      } threads has its own pools. ` +
        "The sizes shown are for one thread's pools. Device-wide limits count the pools of all threads.",
    );
  }
  for (const combination of scan.combinations) {
    const params = scan.parameters.length > 0 ? combination.params : undefined;
    const suffix = params ? ` (${paramsText(params)})` : "";
    const scenario = { ...combination.scenario, name: combination.scenario.name + suffix };
    const seeded = withEachSeed(
      { ...combination, scenario },
      dependsOnSeed(scenario) ? scan.seeds : 1,
    );
    try {
      yield { params, scenario, checks: seeded.map((one) => check(one, options)) };
    } catch (error) {
      throw error instanceof ProfilerLimitExceeded
        ? new InputError(`${file}${suffix}: ${error.message}`, { cause: error })
        : error;
    }
  }
}
