// The parts of writing steps as C that plain and ledger programs share.

import { block, filled } from "../../model/c/text.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import type { AllocateStep, FreeStep, Scenario, Step } from "../../model/scenario/types.ts";
import { innerLabel, outerLabel } from "../../model/scenario/walk.ts";

/** The steps that make pool calls. */
export type CallStep = Exclude<
  Step,
  { op: "repeat" | "failHostAllocation" | "measure" | "expect" }
>;

/** Writes steps as statements. Loops stay loops, and random choices are the same as in `run`. */
export abstract class StepWriter {
  /**
   * How many random streams have been assigned. They are numbered in the same order as in `run`.
   */
  protected streams = 0;

  constructor(protected readonly scenario: Scenario) {}

  protected abstract calls(step: CallStep, label: string): string[];

  steps(): string[] {
    const { scenario } = this;
    return scenario.steps.flatMap((step, index) => this.#step(step, outerLabel(scenario, index)));
  }

  #step(step: Step, label: string): string[] {
    const origin = "call" in step && step.call !== undefined ? ` (capture call ${step.call})` : "";
    const labelled = (lines: string[]): string[] => inStep(label + origin, lines);
    switch (step.op) {
      case "repeat": {
        const round = `round${label.split(".").length}`;
        return block(
          `for (uint64_t ${round} = 0; ${round} < ${step.times}; ${round}++) `,
          step.steps.flatMap((inner, index) => this.#step(inner, innerLabel(label, index))),
        );
      }
      case "failHostAllocation":
        return [`fail_countdown = ${step.nth};`];
      case "measure":
        return [];
      case "expect":
        return labelled(["/* An expect step makes no call, and is not checked. */"]);
    }
    return step.op === "allocate" && step.failedWith
      ? labelled([
        `/* Omitted: this call returned ${codeName(step.failedWith)} in the capture. */`,
      ])
      : labelled(this.calls(step, label));
  }
}

/** Sets the program's `step` variable before the statements, on the first one's line if it fits. */
export function inStep(label: string, [first, ...rest]: readonly string[]): string[] {
  const assignment = `step = "${label}";`;
  if (first === undefined) return [];
  return assignment.length + first.length < 88 && !first.endsWith("{")
    ? [`${assignment} ${first}`, ...rest]
    : [assignment, first, ...rest];
}

/**
 * The calls of an allocate step, as a loop if there are several. `call` writes one call for `size`
 * sets, starting at index `first` within the step.
 */
export function allocationLoop(
  { count, batch, untilFailure }: AllocateStep,
  call: (size: string | number, first: string) => string,
): string[] {
  if (count <= batch) return [`${call(count, "0")};`];
  const size = count % batch === 0 ? batch : `${count} - n < ${batch} ? ${count} - n : ${batch}`;
  const loop = `for (uint64_t n = 0; n < ${count}; ${batch > 1 ? `n += ${batch}` : "n++"})`;
  return filled(loop, [untilFailure ? `if (!${call(size, "n")}) break` : call(size, "n")], ";");
}

/** How many sets a step frees. `live` is the C expression for the number of sets in its group. */
export function freedAmount({ pick, count, share }: FreeStep, live: string): string | number {
  if (pick === "every-other") return `(${live} + 1) / 2`;
  return count ?? (share === undefined ? live : `${share} * ${live} + 0.5`);
}

/** The C enumerator for an order in which to free sets. */
export function pickName(pick: FreeStep["pick"] | "shuffling"): string {
  return pick === "all" ? "OLDEST" : pick.toUpperCase().replace("-", "_");
}
