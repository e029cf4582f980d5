import type { ExpectStep } from "../../model/scenario/types.ts";
import type { Action, StepContext } from "./context.ts";

export function expectAction(step: ExpectStep, context: StepContext, label: string): Action {
  return () => {
    const { allocations } = context.counters.read();
    const newlyFailed = context.expectations.check(
      step,
      label,
      allocations,
      () => context.findings(),
    );
    if (newlyFailed) context.saveResults();
  };
}
