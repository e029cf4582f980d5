// Handles scenarios whose verdict depends on allocation callbacks, which some drivers never use.

import { needsCallbacks } from "../../../model/format/findings.ts";
import type { Scenario, Step } from "../../../model/scenario/types.ts";
import { failsHostAllocation, labelledSteps, walkSteps } from "../../../model/scenario/walk.ts";
import { nothingMeasured } from "../blame/stopped_result.ts";
import type { RunResult } from "../observe.ts";

/** Whether an `expect` step counts findings of the callback pass, which must then run first. */
export function expectsCallbackFindings({ steps }: Scenario): boolean {
  return walkSteps(steps).some(isAboutCallbacks);
}

function isAboutCallbacks(step: Step): boolean {
  return step.op === "expect" &&
    step.bounds.some(({ key }) => needsCallbacks(key));
}

/**
 * Fails the `expect` step if the callback pass crashed or timed out: an unfinished pass has no
 * findings, but that does not mean that there were none to find.
 */
export function withUncheckedExpectation(result: RunResult, scenario: Scenario): RunResult {
  if (result.callbackPass !== "failed" || result.status !== "completed") return result;
  const unchecked = labelledSteps(scenario).find(({ step }) => isAboutCallbacks(step));
  if (unchecked === undefined) return result;
  const message = "the pass that checks for driver-leak and overrun findings did not finish";
  const failed = [{ step: unchecked.label, message }, ...result.expectations.failed];
  return { ...result, expectations: { ...result.expectations, failed } };
}

/**
 * Marks the scenario as skipped if it needs allocation callbacks and the driver never called them.
 * Nothing was injected or guarded then, so neither success nor failure would be true.
 */
export function skippedWithoutCallbacks(result: RunResult, scenario: Scenario): RunResult {
  if (result.callbackPass !== "not-called" || result.status !== "completed") return result;
  const lost = failsHostAllocation(scenario.steps)
    ? "failHostAllocation has no effect"
    : expectsCallbackFindings(scenario) && "driver-leak and overrun cannot be checked";
  if (!lost) return result;
  const reason = `the driver did not use the allocation callbacks, so ${lost}`;
  return { ...result, ...nothingMeasured(), status: "skipped", reason };
}
