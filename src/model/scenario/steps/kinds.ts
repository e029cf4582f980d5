// Every kind of step, and the operations on a list of steps. `repeat` is defined here, because it
// contains the other kinds.

import { z } from "zod";
import type { Path } from "../../../base/parsing/document.ts";
import { integer, strict } from "../file/fields.ts";
import { checkPart, report } from "../problem.ts";
import type { StepState } from "../rules/step_state.ts";
import type { RepeatStep, Step } from "../types.ts";
import { allocate } from "./allocate.ts";
import { churn } from "./churn.ts";
import { expect } from "./expect.ts";
import { failHostAllocation } from "./fail_host_allocation.ts";
import { frames } from "./frames.ts";
import { free } from "./free.ts";
import { type Names, type StepFile, type StepKind, stepKind } from "./kind.ts";
import { measure } from "./measure.ts";
import { poolStep } from "./pool.ts";

const repeat: StepKind<RepeatStep> = stepKind({
  schema: strict({ times: integer(), steps: z.array(z.lazy(() => stepSchema)) }),
  resolve: ({ times, steps }, names, path): RepeatStep => ({
    op: "repeat",
    times,
    steps: resolveSteps(steps, names, [...path, "steps"]),
  }),
  check({ times, steps }, state, path): void {
    if (times === 0) report([...path, "times"], "times is 0; use 1 or more");
    state.repeat(times, () => checkSteps(steps, state, [...path, "steps"]));
  },
  toFile: ({ times, steps }) => ({ times, steps: steps.map(stepToFile) }),
});

const KINDS: { [Op in Step["op"]]: StepKind<Step & { op: Op }> } = {
  allocate,
  free,
  reset: poolStep("reset"),
  create: poolStep("create"),
  destroy: poolStep("destroy"),
  churn,
  frames,
  measure,
  failHostAllocation,
  expect,
  repeat,
};

function kindOf(op: Step["op"]): StepKind<Step> {
  return KINDS[op];
}

export const stepSchema: z.ZodType<StepFile> = strict(
  Object.fromEntries(Object.entries(KINDS).map(([op, { schema }]) => [op, schema.optional()])),
  "step",
).refine(
  (step) => Object.keys(step).length === 1,
  'expected one action in a step; start each with its own "-"',
).meta({ id: "step", minProperties: 1, maxProperties: 1 });

export function resolveSteps(steps: readonly StepFile[], names: Names, path: Path): Step[] {
  return steps.map((step, index) => {
    const op = Object.keys(step)[0] as Step["op"];
    // An empty loop replaces a rejected step, so that the other steps keep their numbers.
    return checkPart(() => kindOf(op).resolve(step[op], names, [...path, index, op])) ??
      { op: "repeat", times: 1, steps: [] };
  });
}

export function checkSteps(steps: readonly Step[], state: StepState, path: Path): void {
  steps.forEach((step, index) =>
    checkPart(() => kindOf(step.op).check(step, state, [...path, index, step.op]))
  );
}

export function stepToFile(step: Step): StepFile {
  return { [step.op]: kindOf(step.op).toFile(step) };
}
