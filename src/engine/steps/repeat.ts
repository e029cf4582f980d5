import type { RepeatStep } from "../../scenario/types.ts";
import { innerLabel } from "../../scenario/walk.ts";
import type { Action, StepContext } from "./context.ts";

export function repeatAction(
  { times, steps }: RepeatStep,
  context: StepContext,
  label: string,
): Action {
  const body = steps.map((inner, index) => context.prepare(inner, innerLabel(label, index)));
  return () => {
    for (let round = 0; round < times; round++) for (const action of body) action();
  };
}
