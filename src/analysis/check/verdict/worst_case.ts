// The most that a `frames` step can request from one pool, whatever its seed.

import type { Needs } from "../../../model/format/advice.ts";
import {
  costOf,
  type Resource,
  resourceName,
  type SetCost,
} from "../../../model/ledger/set_cost.ts";
import { largestMaxSets } from "../../../model/scenario/scale.ts";
import type {
  AllocatorSpec,
  FramesStep,
  Layout,
  PoolSpec,
  Scenario,
} from "../../../model/scenario/types.ts";
import { planeCount } from "../../../model/scenario/vocabulary.ts";
import { byName, walkSteps } from "../../../model/scenario/walk.ts";
import { greaterNeeds, needsOf } from "../sizes.ts";

type Design = Pick<AllocatorSpec, "strategy" | "pool" | "countSets">;

/** Upper bounds on the usage of one pool. */
export interface WorstCase {
  /**
   * The most of each resource that the allocator can request before it moves to another pool by
   * itself.
   */
  peaks: { resource: Resource; peak: number }[];
  /** The most sets of all layouts together. */
  sets: number;
  /** The cost of one set of each layout. */
  costs: SetCost[];
}

/** Returns the worst case for one pool of an allocator during a `frames` step. */
export function worstCase(
  spec: Design,
  step: FramesStep,
  layouts: ReadonlyMap<string, Layout>,
): WorstCase {
  const { strategy, pool } = spec;
  const entries = step.sets.filter(({ perFrame }) => perFrame.max > 0);
  const leastInFrame = entries.reduce((sum, { perFrame }) => sum + perFrame.min, 0);
  const fillsOverFrames = strategy === "ring" || recyclesOnlyOnFailure(spec);
  const kinds = entries.map(({ layout, perFrame, life }) => {
    // A pool that fills over several frames holds whole frames, and a part of one at each end.
    const frames = strategy === "per-frame"
      ? 1
      : fillsOverFrames
      ? Math.max(1, Math.floor((pool.maxSets - 2) / Math.max(leastInFrame, 1e-9)) + 2)
      : life.max + step.inFlight - 1;
    return {
      cost: costOf(layouts.get(layout)!, undefined, planeCount),
      most: mostSets(step, perFrame.max, frames),
    };
  });
  const all = kinds.reduce((sum, { most }) => sum + most, 0);
  const sets = fillsOverFrames || leavesAtMaxSets(spec) ? Math.min(all, pool.maxSets) : all;

  const resources = new Map(
    kinds.flatMap(({ cost }) => cost.items.map((item) => [resourceName(item), item] as const)),
  );
  const peaks = Array.from(resources, ([name, { kind, types }]) => {
    const amounts = kinds.map(({ cost, most }) => ({
      most,
      each: cost.items.find((item) => resourceName(item) === name)?.amount ?? 0,
    }));
    // The worst mix for one limit has as many of the most expensive sets as possible.
    let [left, peak] = [sets, 0];
    for (const { each, most } of amounts.sort((a, b) => b.each - a.each)) {
      peak += each * Math.min(left, most);
      left -= Math.min(left, most);
    }
    return { resource: { kind, types }, peak };
  });
  return { peaks, sets, costs: kinds.map(({ cost }) => cost) };
}

/**
 * Like `worstCase`, but if a ring grows, the peaks also hold for each larger pool once they are
 * scaled with it. A slightly larger pool can span one more frame, and so hold a more expensive mix
 * of sets.
 */
export function worstCaseAtAnySize(
  spec: AllocatorSpec,
  step: FramesStep,
  layouts: ReadonlyMap<string, Layout>,
): WorstCase {
  const worst = worstCase(spec, step, layouts);
  if (spec.strategy !== "ring" || !spec.countSets) return worst;
  const [first, largest] = [spec.pool.maxSets, largestMaxSets(spec)];
  for (let maxSets = first; maxSets < largest;) {
    maxSets = Math.min(largest, Math.max(maxSets + 1, Math.ceil(maxSets * spec.factor)));
    const { peaks } = worstCase({ ...spec, pool: { ...spec.pool, maxSets } }, step, layouts);
    worst.peaks.forEach((own, index) => {
      // Scaled sizes are rounded up, so anything above one less than the peak is enough.
      own.peak = Math.max(own.peak, Math.floor((peaks[index]!.peak - 1) * first / maxSets) + 1);
    });
  }
  return worst;
}

/** Whether the allocator counts its sets, and moves to another pool when it reaches maxSets. */
export function leavesAtMaxSets({ strategy, countSets }: Design): boolean {
  return countSets && (strategy === "ring" || strategy === "per-frame");
}

/** Whether the allocator recycles a pool only after an allocation fails. */
export function recyclesOnlyOnFailure({ strategy, countSets, pool }: Design): boolean {
  return strategy === "ring"
    ? !countSets
    : strategy === "grow" && !pool.flags.includes("free_descriptor_set");
}

/** Returns the most sets that `window` consecutive frames can allocate, including spikes. */
function mostSets({ count, spikes }: FramesStep, perFrame: number, window: number): number {
  const frames = Math.min(count, window);
  const spiking = spikes && spikes.every <= count ? Math.ceil(frames / spikes.every) : 0;
  return (frames - spiking) * perFrame + spiking * Math.round(perFrame * (spikes?.factor ?? 1));
}

/**
 * Returns the worst case of each pool that only `frames` steps use directly, and whose sets are all
 * freed or reset. Such a pool cannot leak, however long its usage takes to level off.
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
    // As in the overflow strategy, each set stays in the pool until its last frame retires.
    const design = { strategy: "overflow", pool, countSets: false } as const;
    const needs = needsOf(
      worstCase(design, { ...step, count: Math.max(step.count, longest) }, layoutsByName).peaks,
    );
    worst.set(step.pool, greaterNeeds(needs, worst.get(step.pool) ?? needs));
  }
  for (const name of others) worst.delete(name);
  return worst;
}
