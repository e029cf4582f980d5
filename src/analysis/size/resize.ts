import { PoolLimits } from "../../model/ledger/pool_limits.ts";
import type { PoolSpec, Scenario, Step } from "../../model/scenario/types.ts";
import { byName, walkSteps } from "../../model/scenario/walk.ts";

/** Returns the scenario with the named pools replaced. */
export function resized(scenario: Scenario, pools: ReadonlyMap<string, PoolSpec>): Scenario {
  return {
    ...scenario,
    pools: scenario.pools.map((pool) => pools.get(pool.name) ?? pool),
    capture: scenario.capture && { ...scenario.capture, resized: new Map(pools) },
  };
}

/**
 * Like `resized`, but also lowers each churn step's occupancy, so that the step keeps as many
 * descriptors in use as it did in the declared pool.
 */
export function resizedForSameWorkload(
  scenario: Scenario,
  pools: ReadonlyMap<string, PoolSpec>,
): Scenario {
  const declared = byName(scenario.pools);
  function adjusted(step: Step): Step {
    if (step.op === "repeat") return { ...step, steps: step.steps.map(adjusted) };
    if (step.op !== "churn" || !pools.has(step.pool)) return step;
    const factor = leastGrowth(declared.get(step.pool)!, pools.get(step.pool)!);
    return { ...step, occupancy: Math.min(1, step.occupancy / factor) };
  }
  return { ...resized(scenario, pools), steps: scenario.steps.map(adjusted) };
}

/** Returns the smallest factor by which any of the pool's limits has grown. */
function leastGrowth(before: PoolSpec, after: PoolSpec): number {
  const limits = new PoolLimits(after);
  return Math.min(
    ...new PoolLimits(before).all.filter(({ capacity }) => capacity > 0)
      .map(({ resource, capacity }) => limits.limitFor(resource).capacity / capacity),
  );
}

/** Returns the highest occupancy of any churn step on the pool, or 0 if there is no such step. */
export function churnOccupancy({ steps }: Scenario, pool: string): number {
  return walkSteps(steps).reduce(
    (most, step) =>
      step.op === "churn" && step.pool === pool ? Math.max(most, step.occupancy) : most,
    0,
  );
}
