import type { RepeatStep } from "../../model/scenario/types.ts";
import { innerLabel } from "../../model/scenario/walk.ts";
import type { Action, StepContext } from "./context.ts";

export function repeatAction(
  { times, steps }: RepeatStep,
  context: StepContext,
  label: string,
): Action {
  const body = steps.map((inner, index) => context.prepare(inner, innerLabel(label, index)));
  const round = (): void => {
    for (const action of body) action();
  };
  return () => {
    if (context.simulation) return context.simulation.repeat(times, round);
    for (let done = 0; done < times; done++) round();
  };
}
