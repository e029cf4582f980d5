import type { Random } from "../../model/scenario/random.ts";
import type { FramesStep } from "../../model/scenario/types.ts";
import { AllocatorPools } from "../allocators/allocator_pools.ts";
import { FrameRun } from "../allocators/frame_run.ts";
import { Workload } from "../allocators/workload.ts";
import type { Action, StepContext } from "./context.ts";

/**
 * Each allocator's run is added to `runs` before it starts, so that its results survive a crash.
 */
export function framesAction(
  step: FramesStep,
  context: StepContext,
  label: string,
  runs: FrameRun[],
): Action {
  const random = context.random();
  return () => {
    if (step.pool !== undefined) framesOnPool(step, label, context, random);
    for (const name of step.allocators) {
      const spec = context.scenario.allocators.find((allocator) => allocator.name === name)!;
      const run = new FrameRun(spec, context.pool(name).record, step, label, context);
      runs.push(run);
      // Every allocator gets a copy of the same generator, and therefore the same workload.
      run.execute(random.copy());
    }
  };
}

/**
 * Allocates every frame's sets from one pool, with no fallback. With the free flag, each set is
 * freed when the last frame that uses it retires. Without the flag, the pool is reset whenever none
 * of its sets is in use, unless it holds sets from earlier steps.
 */
function framesOnPool(
  step: FramesStep,
  label: string,
  context: StepContext,
  random: Random,
): void {
  const { pool, record } = context.pool(step.pool!);
  if (pool === undefined) return;
  record.isUsedByFrames = true;
  const { count, inFlight } = step;
  const workload = new Workload(step, context.infos);
  const pools = new AllocatorPools(context, record, inFlight);
  pools.add(pool);
  pools.freesSets = pool.spec.flags.includes("free_descriptor_set");
  const mayReset = !pools.freesSets && pool.liveSets === 0;
  const trend = pools.followMemory(label, count);
  for (let frame = 0; frame < count; frame++) {
    pools.retire(frame - inFlight);
    if (mayReset && pool.liveSets > 0 && pools.isIdle(pool)) pools.reset(pool);
    workload.frame(frame, random, (info, lastFrame) => {
      pools.lastFrame = lastFrame;
      pools.allocate(pool, info);
    });
    trend?.advance(1);
    context.simulation?.endFrame();
  }
}
