import type { FramesStep } from "../../scenario/types.ts";
import { FrameRun } from "../allocators/frame_run.ts";
import type { Action, StepContext } from "./context.ts";

/** Each allocator's run is added to `runs` before it starts, so that a crash keeps its results. */
export function framesAction(
  step: FramesStep,
  context: StepContext,
  label: string,
  runs: FrameRun[],
): Action {
  const random = context.random();
  return () => {
    for (const name of step.allocators) {
      const spec = context.scenario.allocators.find((allocator) => allocator.name === name)!;
      const run = new FrameRun(spec, context.pool(name).record, step, label, context);
      runs.push(run);
      // With a copy of one generator, every allocator gets the same workload.
      run.execute(random.copy());
    }
  };
}
