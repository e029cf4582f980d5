import type { Scenario } from "../../model/scenario/types.ts";
import { walkSteps } from "../../model/scenario/walk.ts";

/** Whether another seed could give the scenario different calls. */
export function dependsOnSeed({ steps }: Scenario): boolean {
  return walkSteps(steps).some((step) =>
    step.op === "churn" || step.op === "frames" || (step.op === "free" && step.pick === "random")
  );
}
