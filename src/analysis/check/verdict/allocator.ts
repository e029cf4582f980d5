// Judges a scenario's allocators against the strictest driver that the specification allows.

import { quote } from "../../../base/text/suggest.ts";
import { number, series } from "../../../base/text/words.ts";
import type { FrameRun } from "../../../engine/allocators/frame_run.ts";
import { amountOf } from "../../../engine/findings/phrases.ts";
import type { AdvisedSizes, AllocatorAdvice, Needs, Note } from "../../../model/format/advice.ts";
import { Ledger } from "../../../model/ledger/ledger.ts";
import type { SetCost } from "../../../model/ledger/set_cost.ts";
import {
  ALL_POOLS_LIMIT,
  describeExcess,
  type GpuFile,
  limitsExceededBy,
} from "../../../model/scenario/device_limits.ts";
import { codeName, FULL_POOL_CODES } from "../../../model/scenario/result_codes.ts";
import type { AllocatorSpec, Layout, PoolSpec } from "../../../model/scenario/types.ts";
import { allPoolsLimit } from "../findings/gpu.ts";
import { advisedPool, greaterNeeds, needsOf } from "../sizes.ts";
import {
  leavesAtMaxSets,
  recyclesOnlyOnFailure,
  type WorstCase,
  worstCaseAtAnySize,
} from "./worst_case.ts";

/** A note on an allocator, which may be a reason to call it unsafe. */
interface Reason extends Note {
  unsafe?: boolean;
}

/** What judging an allocator needs besides its runs. */
export interface AllocatorContext {
  layouts: ReadonlyMap<string, Layout>;
  gpus: readonly GpuFile[];
  headroom: number;
}

/**
 * Returns a verdict for each allocator. `runs` must come from a simulation in which every
 * allocation that exceeds its pool's limits fails.
 */
export function judgeAllocators(
  runs: readonly FrameRun[],
  context: AllocatorContext,
): AllocatorAdvice[] {
  return Array.from(Map.groupBy(runs, ({ spec }) => spec), ([spec, own]) => {
    const cases = own.map((run) => ({
      run,
      worst: worstCaseAtAnySize(spec, run.step, context.layouts),
    }));
    const exhaustionReasons = cases.flatMap(({ run, worst }) => [...exhaustion(run, worst)]);
    // An allocator may be said never to exceed its limits only if that is true of every step.
    const inSomeStep = exhaustionReasons.filter(({ id }) => id !== "never-overdraws");
    const others = cases.flatMap(({ run, worst }) => [
      ...fragmentation(spec, worst),
      ...recycling(spec),
      ...deviceLimits(run, context),
    ]);
    const reasons = [...inSomeStep.length > 0 ? inSomeStep : exhaustionReasons, ...others]
      .sort((a, b) => +!a.unsafe - +!b.unsafe);
    const needs = cases.map(({ worst }) => needsOf(worst.peaks)).reduce(greaterNeeds);
    const unusedTypes = [...new Set(spec.pool.sizes.map(({ type }) => type))].filter((type) =>
      !needs.sizes[type]
    );
    const notes = [...new Map(reasons.map(({ id, text }) => [text, { id, text }])).values()];
    const judged = {
      safe: !reasons.some(({ unsafe }) => unsafe),
      reasons: notes.map(({ text }) => text),
      needs,
      fits: own.every((run) => run.read().unserved === 0),
      exposed: cases.some(({ worst }) => canFragment(spec, worst)),
      unusedTypes: spec.strategy === "buckets" ? [] : unusedTypes,
      ratios: spec.pool.byRatios ? ratiosFor(cases.flatMap(({ worst }) => worst.costs)) : undefined,
    };
    // A larger pool fixes only exceeded pool limits. It does not fix fragmentation, a device limit,
    // or a pool that is never recycled.
    const sizesHelp = !judged.safe && !judged.exposed && !recyclesOnlyOnFailure(spec) &&
      spec.strategy !== "buckets" && inSomeStep.length > 0;
    const sizes = sizesHelp ? sizesForWorstCase(spec, needs, context.headroom) : undefined;
    return { name: spec.name, verdict: { ...allocatorVerdict(judged, notes), sizes }, ...judged };
  });
}

/**
 * Builds an allocator's verdict from its reasons, and adds advice on descriptor types and ratios.
 */
export function allocatorVerdict(
  { safe, fits, unusedTypes, ratios }: Omit<AllocatorAdvice, "name" | "verdict">,
  reasons: readonly Note[],
): AllocatorAdvice["verdict"] {
  const notes = [...reasons];
  if (unusedTypes.length > 0) {
    const verb = unusedTypes.length > 1 ? "are" : "is";
    const text = `Its pools declare ${series(unusedTypes)}, which ${verb} never used.`;
    notes.push({ id: "unused-types", text });
  }
  const better = Object.entries(ratios ?? {}).map(([type, ratio]) => `${type}: ${ratio}`);
  if (better.length > 0) {
    const text = `With the ratios { ${
      better.join(", ")
    } }, no descriptor type runs out before maxSets does.`;
    notes.push({ id: "ratios", text });
  }
  const certainty = safe || !fits ? "certain" : "worst-case";
  return { state: safe ? "safe" : "unsafe", certainty, fails: !fits, notes };
}

function sizesForWorstCase(spec: AllocatorSpec, needs: Needs, headroom: number): AdvisedSizes {
  const pool = advisedPool(spec.pool, needs, headroom);
  // An allocator that counts its sets fills a pool to maxSets, so a higher maxSets would use up the
  // headroom of the descriptors.
  if (leavesAtMaxSets(spec)) pool.maxSets = needs.maxSets;
  return { pool, headroom, atLeast: false };
}

/**
 * Returns the most descriptors of each type that one set uses. With these ratios, no type runs out
 * before maxSets does.
 */
function ratiosFor(costs: readonly SetCost[]): Record<string, number> {
  const sizes = costs.map(({ items }) =>
    needsOf(items.map((resource) => ({ resource, peak: resource.amount })))
  );
  return sizes.reduce(greaterNeeds, { maxSets: 0, sizes: {} }).sizes;
}

/**
 * Names the error codes for a full or fragmented pool that the allocator does not handle, if any.
 */
function unhandledCodes({ recoverFrom }: AllocatorSpec): string {
  return FULL_POOL_CODES.filter((code) => recoverFrom?.includes(code) === false).map(codeName).join(
    " or ",
  );
}

/**
 * Yields whether the allocator can exceed a pool's limits in this step, and whether it recovers.
 */
function* exhaustion(run: FrameRun, worst: WorstCase): Generator<Reason> {
  const { spec, oversized } = run;
  for (const { description } of oversized) {
    yield {
      id: "layout-too-large",
      unsafe: true,
      text: `None of its pools can hold ${description}, even when empty.`,
    };
  }
  if (spec.strategy === "buckets") {
    return yield {
      id: "sizes-its-pools",
      text: "It counts its sets and sizes its own pools, so it never exceeds a pool's limits.",
    };
  }

  const items = worst.peaks.map(({ resource, peak }) => ({ ...resource, amount: peak }));
  const over = new Ledger(spec.pool, false, () => ({})).charge([{ items, shape: "" }]).lines
    .filter(({ limit, amount }) => !limit.mayGrow && amount > limit.capacity);
  const seen = run.record.firstGrantOver.size > 0;
  if (over.length === 0 && !seen && !recyclesOnlyOnFailure(spec)) {
    return yield { id: "never-overdraws", text: "It never exceeds a pool's limits." };
  }

  const amounts = over.map(({ limit, amount }) =>
    `${amountOf(amount, limit.name)} where the pool declares ${number(limit.capacity)}`
  );
  const what = amounts.length === 0
    ? "It allocates from a pool until an allocation fails"
    : `${seen ? "It exceeds" : "In the worst case it exceeds"} a pool's limits, needing up to ${
      series(amounts)
    }`;
  if (unhandledCodes(spec)) {
    return yield {
      id: "overdraws",
      unsafe: true,
      text: `${what}. It cannot recover from ${unhandledCodes(spec)}.`,
    };
  }
  if (spec.strategy === "overflow" && !fitsTwoPools(spec.pool, worst)) {
    return yield {
      id: "overdraws",
      unsafe: true,
      text: `${what}. The second pool may run out too, and there is no third.`,
    };
  }
  yield {
    id: "overdraws",
    text: `${what}. It recovers from either error code by moving to another pool.`,
  };
}

/**
 * Whether two pools hold the worst case. Every set is counted as the most expensive one, because a
 * set cannot be split between pools.
 */
function fitsTwoPools(pool: PoolSpec, { sets, costs }: WorstCase): boolean {
  const ledger = new Ledger(pool, false, () => ({}));
  return costs.flatMap((cost) => ledger.charge([cost]).lines)
    .every(({ limit, amount }) => limit.mayGrow || 2 * Math.floor(limit.capacity / amount) >= sets);
}

function canFragment({ strategy, pool }: AllocatorSpec, { costs }: WorstCase): boolean {
  const freesFromSharedPool = strategy === "overflow" ||
    (strategy === "grow" && pool.flags.includes("free_descriptor_set"));
  return freesFromSharedPool && new Set(costs.map(({ shape }) => shape)).size > 1;
}

function* fragmentation(spec: AllocatorSpec, worst: WorstCase): Generator<Reason> {
  if (!canFragment(spec, worst)) return;
  const what = "Its pools can fragment, because it frees sets of different sizes";
  if (unhandledCodes(spec)) {
    yield {
      id: "exposed",
      unsafe: true,
      text: `${what}. It cannot recover from ${unhandledCodes(spec)}.`,
    };
  } else if (spec.strategy === "overflow") {
    yield {
      id: "exposed",
      unsafe: true,
      text: `${what}. An allocation may fail in both pools, and there is no third.`,
    };
  } else yield { id: "exposed", text: `${what}. It recovers by moving to another pool.` };
}

function* recycling(spec: AllocatorSpec): Generator<Reason> {
  if (!recyclesOnlyOnFailure(spec)) return;
  yield {
    id: "never-recycles",
    unsafe: true,
    text:
      "It recycles a pool only after an allocation fails. On a driver that grows its pools silently, that never happens, so every set leaks.",
  };
}

function* deviceLimits(
  { record, step }: FrameRun,
  { layouts, gpus }: AllocatorContext,
): Generator<Reason> {
  if (record.overLimit) {
    const whose = allPoolsLimit(gpus) === undefined
      ? "may be as low as"
      : "on one of the specified GPUs is";
    yield {
      id: "update-after-bind-limit",
      unsafe: true,
      text:
        `Its update-after-bind pools bring the total to ${
          number(record.updateAfterBindPeak)
        } descriptors, and ` +
        `${ALL_POOLS_LIMIT} ${whose} ${number(record.overLimit.limit)}.`,
    };
  }
  for (const { name, limits } of gpus) {
    for (const layout of step.sets.map(({ layout }) => layouts.get(layout)!)) {
      const [use] = limitsExceededBy(layout, limits);
      if (use) {
        yield {
          id: "device-limit",
          unsafe: true,
          text: `${describeExcess(layout, use, limits)} on ${quote(name)}.`,
        };
      }
    }
  }
}
