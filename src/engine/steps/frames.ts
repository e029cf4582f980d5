import type { Random } from "../../model/scenario/random.ts";
import type { FramesStep } from "../../model/scenario/types.ts";
import { AllocatorPools } from "../allocators/allocator_pools.ts";
import { FrameRun } from "../allocators/frame_run.ts";
import { Workload } from "../allocators/workload.ts";
import type { Action, NamedPool, StepContext } from "./context.ts";

/** Each allocator's run is added to `runs` before it starts, so that a crash keeps its results. */
export function framesAction(
  step: FramesStep,
  context: StepContext,
  label: string,
  runs: FrameRun[],
): Action {
  const random = context.random();
  return () => {
    if (step.pool !== undefined) framesOnPool(step, context.pool(step.pool), context, random);
    for (const name of step.allocators) {
      const spec = context.scenario.allocators.find((allocator) => allocator.name === name)!;
      const run = new FrameRun(spec, context.pool(name).record, step, label, context);
      runs.push(run);
      // With a copy of one generator, every allocator gets the same workload.
      run.execute(random.copy());
    }
  };
}

/**
 * Serves the frames from one pool, with nothing to fall back on. With the free flag, each set is
 * freed when its last frame retires. Without it, the pool is reset whenever all its sets are dead,
 * unless it holds sets from earlier steps.
 */
function framesOnPool(
  step: FramesStep,
  { pool, record }: NamedPool,
  context: StepContext,
  random: Random,
): void {
  if (pool === undefined) return;
  record.servesFrames = true;
  const { count, inFlight } = step;
  const workload = new Workload(step, context.infos);
  const pools = new AllocatorPools(context, record, inFlight);
  pools.add(pool);
  pools.freesSets = pool.spec.flags.includes("free_descriptor_set");
  const mayReset = !pools.freesSets && pool.liveSets === 0;
  for (let frame = 0; frame < count; frame++) {
    pools.retire(frame - inFlight);
    if (mayReset && pool.liveSets > 0 && pools.isIdle(pool)) pools.reset(pool);
    workload.frame(frame, random, (info, lastFrame) => {
      pools.lastFrame = lastFrame;
      pools.allocate(pool, info);
    });
    context.simulation?.endFrame();
  }
}
