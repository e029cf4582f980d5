// Scenarios whose verdict rests on allocation callbacks, which not every driver is given or uses.

import { needsCallbacks } from "../../../model/format/findings.ts";
import type { Scenario, Step } from "../../../model/scenario/types.ts";
import { failsHostAllocation, labelledSteps, walkSteps } from "../../../model/scenario/walk.ts";
import { nothingMeasured } from "../blame/stopped_result.ts";
import type { RunResult } from "../observe.ts";

/** Such an `expect` can be judged only if the pass with callbacks comes first. */
export function expectsCallbackFindings({ steps }: Scenario): boolean {
  return walkSteps(steps).some(isAboutCallbacks);
}

function isAboutCallbacks(step: Step): boolean {
  return step.op === "expect" &&
    step.bounds.some(({ key }) => needsCallbacks(key));
}

/** A pass that died or ran out of time has found nothing, which must not pass for nothing to find. */
export function withUncheckedExpectation(result: RunResult, scenario: Scenario): RunResult {
  if (result.callbackPass !== "failed" || result.status !== "completed") return result;
  const unchecked = labelledSteps(scenario).find(({ step }) => isAboutCallbacks(step));
  if (unchecked === undefined) return result;
  const message = "the pass that looks for driver-leak and overrun did not finish";
  const failed = [{ step: unchecked.label, message }, ...result.expectations.failed];
  return { ...result, expectations: { ...result.expectations, failed } };
}

/** Where no callback came, nothing was refused or guarded, so neither a pass nor a failure would be true. */
export function skippedWithoutCallbacks(result: RunResult, scenario: Scenario): RunResult {
  if (result.callbackPass !== "not-called" || result.status !== "completed") return result;
  const lost = failsHostAllocation(scenario.steps)
    ? "failHostAllocation has no effect"
    : expectsCallbackFindings(scenario) && "driver-leak and overrun cannot be checked";
  if (!lost) return result;
  const reason = `the driver did not use the allocation callbacks, so ${lost}`;
  return { ...result, ...nothingMeasured(), status: "skipped", reason };
}
