// Judging an allocator by what the least forgiving conforming driver could do to it.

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
  limitsPassedBy,
} from "../../../model/scenario/device_limits.ts";
import { codeName, FULL_POOL_CODES } from "../../../model/scenario/result_codes.ts";
import type { AllocatorSpec, Layout, PoolSpec } from "../../../model/scenario/types.ts";
import { allPoolsLimit } from "../findings/gpu.ts";
import { advisedPool, greaterNeeds, needsOf } from "../sizes.ts";
import {
  leavesAtMaxSets,
  waitsForRefusal,
  type WorstCase,
  worstCaseAtAnySize,
} from "./worst_case.ts";

/** One thing that can be said about an allocator. */
interface Reason extends Note {
  unsafe?: boolean;
}

export interface AllocatorContext {
  layouts: ReadonlyMap<string, Layout>;
  gpus: readonly GpuFile[];
  headroom: number;
}

/** One verdict for each allocator. `runs` are from a simulation, in which every overdraft is refused. */
export function judgeAllocators(
  runs: readonly FrameRun[],
  context: AllocatorContext,
): AllocatorAdvice[] {
  return Array.from(Map.groupBy(runs, ({ spec }) => spec), ([spec, own]) => {
    const cases = own.map((run) => ({
      run,
      worst: worstCaseAtAnySize(spec, run.step, context.layouts),
    }));
    const overdrafts = cases.flatMap(({ run, worst }) => [...overdraft(run, worst)]);
    // What holds in one step alone must not be said of the allocator.
    const inSomeStep = overdrafts.filter(({ id }) => id !== "never-overdraws");
    const others = cases.flatMap(({ run, worst }) => [
      ...fragmentation(spec, worst),
      ...recycling(spec),
      ...limits(run, context),
    ]);
    const reasons = [...inSomeStep.length > 0 ? inSomeStep : overdrafts, ...others]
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
      exposed: cases.some(({ worst }) => isExposed(spec, worst)),
      unusedTypes: spec.strategy === "buckets" ? [] : unusedTypes,
      ratios: spec.pool.byRatios ? ratiosFor(cases.flatMap(({ worst }) => worst.costs)) : undefined,
    };
    // A larger pool cures only an overdraft: not fragmentation, a limit, or a pool that is never recycled.
    const sizesHelp = !judged.safe && !judged.exposed && !waitsForRefusal(spec) &&
      spec.strategy !== "buckets" && inSomeStep.length > 0;
    const sizes = sizesHelp ? neverOverdrawn(spec, needs, context.headroom) : undefined;
    return { name: spec.name, verdict: { ...allocatorVerdict(judged, notes), sizes }, ...judged };
  });
}

export function allocatorVerdict(
  { safe, fits, unusedTypes, ratios }: Omit<AllocatorAdvice, "name" | "verdict">,
  reasons: readonly Note[],
): AllocatorAdvice["verdict"] {
  const notes = [...reasons];
  if (unusedTypes.length > 0) {
    const verb = unusedTypes.length > 1 ? "are" : "is";
    const text = `Its pools reserve ${series(unusedTypes)}, which ${verb} never used.`;
    notes.push({ id: "unused-types", text });
  }
  const better = Object.entries(ratios ?? {}).map(([type, ratio]) => `${type}: ${ratio}`);
  if (better.length > 0) {
    const text = `With the ratios { ${better.join(", ")} }, no type runs out before maxSets does.`;
    notes.push({ id: "ratios", text });
  }
  const certainty = safe || !fits ? "certain" : "worst-case";
  return { state: safe ? "safe" : "unsafe", certainty, fails: !fits, notes };
}

function neverOverdrawn(spec: AllocatorSpec, needs: Needs, headroom: number): AdvisedSizes {
  const pool = advisedPool(spec.pool, needs, headroom);
  // An allocator that counts fills a pool to maxSets, so more sets would eat up the headroom.
  if (leavesAtMaxSets(spec)) pool.maxSets = needs.maxSets;
  return { pool, headroom, atLeast: false };
}

/** With as many descriptors for each set as the dearest layout takes, no type runs out before maxSets does. */
function ratiosFor(costs: readonly SetCost[]): Record<string, number> {
  const sizes = costs.map(({ items }) =>
    needsOf(items.map((resource) => ({ resource, peak: resource.amount })))
  );
  return sizes.reduce(greaterNeeds, { maxSets: 0, sizes: {} }).sizes;
}

/** The codes for a full or fragmented pool that it does not handle, in words. */
function unhandled({ recoverFrom }: AllocatorSpec): string {
  return FULL_POOL_CODES.filter((code) => recoverFrom?.includes(code) === false).map(codeName).join(
    " or ",
  );
}

function* overdraft(run: FrameRun, worst: WorstCase): Generator<Reason> {
  const { spec, oversized } = run;
  for (const { description } of oversized) {
    yield {
      id: "layout-too-large",
      unsafe: true,
      text: `None of its pools has room for ${description}, even when it is empty.`,
    };
  }
  if (spec.strategy === "buckets") {
    return yield {
      id: "sizes-its-pools",
      text: "It counts its sets and sizes its own pools, so it never overdraws one.",
    };
  }

  const items = worst.peaks.map(({ resource, peak }) => ({ ...resource, amount: peak }));
  const over = new Ledger(spec.pool, false, () => ({})).charge([{ items, shape: "" }]).lines
    .filter(({ budget, amount }) => !budget.mayGrow && amount > budget.capacity);
  const seen = run.record.grantedOver.size > 0;
  if (over.length === 0 && !seen && !waitsForRefusal(spec)) {
    return yield { id: "never-overdraws", text: "It never overdraws a pool." };
  }

  const amounts = over.map(({ budget, amount }) =>
    `${amountOf(amount, budget.name)} where it has ${number(budget.capacity)}`
  );
  const what = amounts.length === 0
    ? "It asks a pool for more until it is refused"
    : `It ${seen ? "overdraws a pool" : "can overdraw a pool in the worst case"}, needing up to ${
      series(amounts)
    }`;
  if (unhandled(spec)) {
    return yield {
      id: "overdraws",
      unsafe: true,
      text: `${what}, and it cannot recover from ${unhandled(spec)}.`,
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
    text: `${what}, and it recovers from either code by taking another pool.`,
  };
}

/** Each set is taken to be as dear as the dearest, because a set cannot be split between two pools. */
function fitsTwoPools(pool: PoolSpec, { sets, costs }: WorstCase): boolean {
  const ledger = new Ledger(pool, false, () => ({}));
  return costs.flatMap((cost) => ledger.charge([cost]).lines)
    .every(({ budget, amount }) =>
      budget.mayGrow || 2 * Math.floor(budget.capacity / amount) >= sets
    );
}

function isExposed({ strategy, pool }: AllocatorSpec, { costs }: WorstCase): boolean {
  const freesFromSharedPool = strategy === "overflow" ||
    (strategy === "grow" && pool.flags.includes("free_descriptor_set"));
  return freesFromSharedPool && new Set(costs.map(({ shape }) => shape)).size > 1;
}

function* fragmentation(spec: AllocatorSpec, worst: WorstCase): Generator<Reason> {
  if (!isExposed(spec, worst)) return;
  const what = "It frees sets of mixed layouts, so it is exposed to fragmentation";
  if (unhandled(spec)) {
    yield {
      id: "exposed",
      unsafe: true,
      text: `${what}, and it cannot recover from ${unhandled(spec)}.`,
    };
  } else if (spec.strategy === "overflow") {
    yield {
      id: "exposed",
      unsafe: true,
      text: `${what}. Both pools may refuse, and there is no third.`,
    };
  } else yield { id: "exposed", text: `${what}. It recovers by taking another pool.` };
}

function* recycling(spec: AllocatorSpec): Generator<Reason> {
  if (!waitsForRefusal(spec)) return;
  yield {
    id: "never-recycles",
    unsafe: true,
    text:
      "It recycles a pool only after a refusal, which a driver that grows its pools silently never gives. There it leaks every set.",
  };
}

function* limits(
  { record, step }: FrameRun,
  { layouts, gpus }: AllocatorContext,
): Generator<Reason> {
  if (record.overLimit) {
    const whose = allPoolsLimit(gpus) === undefined
      ? "may be as low as"
      : "on a GPU that was given is";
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
      const [use] = limitsPassedBy(layout, limits);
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
