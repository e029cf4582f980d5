import { number } from "../base/text/words.ts";
import type { FindingId } from "../model/format/findings.ts";
import type { Finding, Measured } from "../model/format/result.ts";
import type { Expectation, ExpectStep, Scenario } from "../model/scenario/types.ts";
import { labelledSteps } from "../model/scenario/walk.ts";
import { CLEAN_UP } from "./calls/counters.ts";

/** A report lists at most this many failed expectations, so that its size is bounded. */
const MAX_LISTED = 64;

type ExpectationResults = Measured["expectations"];

/** The bounds that a run's `expect` steps have checked, and the first failure of each. */
export class Expectations {
  #checked = 0;
  readonly #failed = new Map<string, ExpectationResults["failed"][number]>();

  /** Checks the counts so far against the step's bounds. Returns whether a new bound failed. */
  check(
    { bounds }: ExpectStep,
    step: string,
    allocations: Measured["allocations"],
    findings: () => Finding[],
  ): boolean {
    const failedBefore = this.#failed.size;
    for (const bound of bounds) {
      this.#checked++;
      const message = boundFailure(bound, allocations, findings);
      if (message === undefined || this.#failed.size >= MAX_LISTED) continue;
      this.#failed.getOrInsert(`${step} ${bound.of} ${bound.key}`, { step, message });
    }
    return this.#failed.size > failedBefore;
  }

  read(): ExpectationResults {
    return { checked: this.#checked, failed: [...this.#failed.values()] };
  }
}

/**
 * Completes the expectations of a run that stopped early, in the step with the id `stoppedIn`. An
 * `expect` step that was still to come, even in a later iteration of a loop, counts as failed. The
 * exception is a step that expects the crash or hang (`ending`) that stopped the run: such a step
 * can never be reached, so it is checked against the final counts.
 */
export function withRemainingExpectations(
  scenario: Scenario,
  stoppedIn: number,
  { expectations, allocations, findings }: Measured,
  ending?: FindingId,
): ExpectationResults {
  if (stoppedIn === CLEAN_UP) return expectations;
  const from = labelledSteps(scenario).drop(Math.max(0, stoppedIn - 1)).next().value?.outer ?? 0;
  const remaining = new Expectations();
  let unreached: ExpectationResults["failed"][number] | undefined;
  for (const { step, label, outer } of labelledSteps(scenario)) {
    if (outer < from || step.op !== "expect") continue;
    if (step.bounds.some(({ of, key }) => of === "findings" && key === ending)) {
      remaining.check(step, label, allocations, () => findings);
    } else unreached ??= { step: label, message: "the scenario ended before this expect step" };
  }
  const { checked, failed } = remaining.read();
  return {
    checked: expectations.checked + checked,
    failed: [...expectations.failed, ...failed, ...unreached ? [unreached] : []],
  };
}

function boundFailure(
  bound: Expectation,
  { outcomes, codes }: Measured["allocations"],
  findings: () => Finding[],
): string | undefined {
  const found = bound.of === "outcomes"
    ? outcomes[bound.key]
    : bound.of === "codes"
    ? codes[bound.key] ?? 0
    : findings().filter(({ id }) => id === bound.key).length;
  const { min = 0, max = Infinity } = bound;
  if (found >= min && found <= max) return undefined;
  const wanted = min === max
    ? number(min)
    : found < min
    ? `at least ${number(min)}`
    : `at most ${number(max)}`;
  return `expected ${wanted} for ${bound.of}.${bound.key}, found ${number(found)}`;
}
