// Reasons why the peak that was seen is not a size to give a pool.

import type { PoolAdvice } from "../format/result.ts";
import type { PoolSpec, Scenario } from "../scenario/types.ts";
import { byName, walkSteps } from "../scenario/walk.ts";
import { number, series } from "../text/words.ts";
import { greaterNeeds } from "./identical.ts";
import { needsOf } from "./pool_advice.ts";
import { worstCase } from "./worst_case.ts";

type Needs = PoolAdvice["needs"];

export const SUSPICIONS = {
  rising: "Its live sets are still rising at the end, so it may leak. A longer history would tell.",
  stuck: "Once full it was never reset, and refused the program to the end. " +
    "If a reset or a free was forgotten, no size cures that.",
};

/**
 * The most that each plain pool can need, of those that serve only frames and give all their sets
 * back. Such a pool cannot leak, however long it takes to level off.
 */
export function worstCasesOfFrames({ steps, pools, layouts }: Scenario): Map<string, Needs> {
  const [specs, layoutsByName] = [byName(pools), byName(layouts)];
  const worst = new Map<string, Needs>();
  const others = new Set<string>();
  for (const step of walkSteps(steps)) {
    if (step.op === "allocate" || step.op === "churn") others.add(step.pool);
    if (step.op !== "frames" || step.pool === undefined) continue;
    const pool: PoolSpec = specs.get(step.pool)!;
    const longest = Math.max(...step.sets.map(({ life }) => life.max)) + step.inFlight - 1;
    if (longest > 1 && !pool.flags.includes("free_descriptor_set")) others.add(step.pool);
    // Like the overflow strategy, it holds each set until that set's last frame retires.
    const design = { strategy: "overflow", pool, countSets: false } as const;
    const needs = needsOf(
      worstCase(design, { ...step, count: Math.max(step.count, longest) }, layoutsByName).peaks,
    );
    worst.set(step.pool, greaterNeeds(needs, worst.get(step.pool) ?? needs));
  }
  for (const name of others) worst.delete(name);
  return worst;
}

/** A run shows only what one seed asked for. */
export function beyondTheRun({ needs }: PoolAdvice, worst: Needs): PoolAdvice["caution"] {
  const budgets = ({ maxSets, sizes }: Needs): Record<string, number> => ({ maxSets, ...sizes });
  const more = Object.entries(budgets(worst))
    .filter(([budget, count]) => count > (budgets(needs)[budget] ?? 0))
    .map(([budget, count]) => `${budget} ${number(count)}`);
  if (more.length === 0) return undefined;
  return {
    text: `With another seed or more frames, it can need up to ${series(more)}.`,
    worstCase: greaterNeeds(worst, needs),
  };
}
