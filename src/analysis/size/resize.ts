import { PoolLimits } from "../../model/ledger/pool_limits.ts";
import type { PoolSpec, Scenario, Step } from "../../model/scenario/types.ts";
import { byName, walkSteps } from "../../model/scenario/walk.ts";

/** The scenario with some of its pools replaced, by name. */
export function resized(scenario: Scenario, pools: ReadonlyMap<string, PoolSpec>): Scenario {
  return {
    ...scenario,
    pools: scenario.pools.map((pool) => pools.get(pool.name) ?? pool),
    capture: scenario.capture && { ...scenario.capture, resized: new Map(pools) },
  };
}

/** The same, with each churn's share lowered so that it keeps as many descriptors in use as before. */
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

/** The factor by which the budget that grew least has grown. */
function leastGrowth(before: PoolSpec, after: PoolSpec): number {
  const budgets = new PoolLimits(after);
  return Math.min(
    ...new PoolLimits(before).all.filter(({ capacity }) => capacity > 0)
      .map(({ resource, capacity }) => budgets.budgetFor(resource).capacity / capacity),
  );
}

/** The highest share of the pool that a churn step fills, or 0. */
export function churnedShare({ steps }: Scenario, pool: string): number {
  return walkSteps(steps).reduce(
    (most, step) =>
      step.op === "churn" && step.pool === pool ? Math.max(most, step.occupancy) : most,
    0,
  );
}
