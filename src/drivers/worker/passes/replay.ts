// Replays a run up to a measure point, so that the pool can be probed there. On some drivers even a
// failed allocation changes the pool, so the measured run itself is never probed.

import { SET_UP } from "../../../engine/calls/counters.ts";
import type { Allocation } from "../../../engine/calls/pool.ts";
import { Unsupported } from "../../../engine/device.ts";
import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import { isOutOfMemory } from "../../../model/scenario/result_codes.ts";
import type { Layout } from "../../../model/scenario/types.ts";
import { execute, type ReplayTarget } from "../execute.ts";

/** A replay's pool, in the state of a measure point. */
export interface ProbedPool {
  /** Prepares the call that allocates one set of this layout. */
  prepare(layout: Layout): Allocation;
  /** Makes the call, and returns whether it succeeded. */
  allocate(allocation: Allocation): boolean;
}

/** Ends a replay once its probe has returned. */
class ProbeFinished extends Error {}

/** The replay did not reach the original run's state, or memory ran out, so the probe is void. */
class ProbeInconclusive extends Error {}

/** Returns the result of `measure`, or undefined if one of its replays was inconclusive. */
export function unlessInconclusive<T>(measure: () => T): T | undefined {
  try {
    return measure();
  } catch (error) {
    if (error instanceof ProbeInconclusive || error instanceof Unsupported) return undefined;
    throw error;
  }
}

/** Runs `probe` in a new replay. Call this inside `unlessInconclusive`. */
export function probeAt<T>(
  point: MeasurePoint,
  { session, index, scenario, counters }: ReplayTarget,
  probe: (pool: ProbedPool) => T,
): T {
  using device = session.deviceFor(index, scenario);
  counters.clear();
  let hasArrived = false;
  let result: T | undefined;
  const run: ScenarioRun = new ScenarioRun(scenario, device, {
    counters,
    // A replay that has passed the point's call has diverged, and need not run to its end.
    onProgress(): void {
      if (!hasArrived && counters.step > SET_UP && counters.numbered > point.call) {
        throw new ProbeInconclusive();
      }
    },
    onMeasure(pool, points): void {
      const here = points.find((one) =>
        one.pool === point.pool && one.moment === point.moment && one.type === point.type
      );
      if (here === undefined) return;
      if (!isSameState(here, point)) throw new ProbeInconclusive();
      hasArrived = true;
      // A host allocation failure that the scenario injects must not affect the probe.
      run.device.hostMemory?.failAllocation(0);
      result = probe({
        prepare: (layout) => pool.allocationOf(run.infos.prepare([{ layout }], 1)),
        allocate(allocation): boolean {
          const code = run.caller.allocate(allocation);
          if (isOutOfMemory(code)) throw new ProbeInconclusive();
          return code === 0;
        },
      });
      throw new ProbeFinished();
    },
  });
  try {
    execute(run);
  } catch (error) {
    if (error instanceof ProbeFinished) return result!;
    throw error;
  }
  throw new ProbeInconclusive();
}

function isSameState(a: MeasurePoint, b: MeasurePoint): boolean {
  return a.call === b.call && a.free === b.free && a.successes === b.successes;
}
