// Judges a program's allocator: the pools that one piece of its code created.

import { percent, plural } from "../../../base/text/words.ts";
import type { AdvisedSizes, Needs, PoolAdvice } from "../../../model/format/advice.ts";
import type { ProgramAllocator } from "../../../model/format/checked.ts";
import { POOL_STATES } from "../../../model/format/terms.ts";
import type { Resource } from "../../../model/ledger/set_cost.ts";
import { scaleCount } from "../../../model/scenario/scale.ts";
import { type DescriptorType, unitOf } from "../../../model/scenario/vocabulary.ts";
import { totalOf } from "../history/layouts.ts";
import { shownFailures, totalFailures } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { capacityOf, fullestLimit, greaterNeeds, needsOf, sizesFor } from "../sizes.ts";
import { type PoolFacts, worstSweptState } from "./pool_facts.ts";
import { recoveryNotes, STILL_LOADING } from "./pool_notes.ts";

/**
 * Returns one verdict for all of an allocator's pools, whose state is the most severe of theirs.
 */
export function judgeProgramAllocator(
  allocator: ProgramAllocatorHistory,
  members: readonly { facts: PoolFacts; advice: PoolAdvice }[],
  { headroom, leaksPools, isStillLoading }: {
    headroom: number;
    leaksPools: boolean;
    isStillLoading?: boolean;
  },
): ProgramAllocator {
  const facts = members.map(({ facts }) => facts);
  const { peakPools, peakSets } = allocator;
  const { name } = facts[0]!.spec;
  const state = POOL_STATES.find((state) =>
    (state === "leaks" && leaksPools) ||
    members.some(({ advice }) => advice.verdict.state === state)
  )!;
  const failures = totalFailures(facts.map(({ failures }) => failures));
  const fullness = facts.reduce(
    (sum, { spec, needs, allocated = needs }) =>
      sum + fullestLimit({ spec, needs: allocated }).share,
    0,
  ) / facts.length;
  // An entry that stands for many pools has the needs of the fullest, so the mean is an upper
  // bound.
  const bound = facts.some(({ count }) => count > 1) ? "at most " : "";
  // The pools reach their own peaks at different moments, so their sum gives no true average.
  const held = allocator.ownership.atPeak.flatMap(({ origin, sets }) =>
    Array.from(origin.amounts, ([kind, amount]) => ({ kind, amount: amount * sets }))
  );
  const ratios = ratiosOf([needsFor(totalOf(held))]);
  // Sizing by averages is safe only if the allocator moves to another pool when one runs out.
  const movesToOtherPools = failures.recovered > 0 || allocator.triedNewPools;
  const sizes = movesToOtherPools && state !== "leaks" && state !== "invalid"
    ? balancedPool(facts, ratios, allocator.largestRequest, headroom)
    : undefined;
  const used = Object.entries(ratios).map(([type, ratio]) => `${type}: ${ratio}`).join(", ");
  return {
    name,
    verdict: {
      state: state === "unused" ? "fits" : state,
      fails: members.some(({ advice }) => advice.verdict.fails),
      sizes,
      notes: [
        {
          id: "pools",
          text: `It had up to ${plural(peakPools, "pool")} and ${plural(peakSets, "set")} at ` +
            `once. At its peak, the average pool was ${bound}${percent(fullness)} full.`,
        },
        ...isStillLoading ? [STILL_LOADING] : [],
        ...recoveryNotes(failures, peakPools, worstSweptState(facts.map(({ swept }) => swept))),
        ...used
          ? [{ id: "ratios", text: `Average descriptors per set, at its peak: { ${used} }.` }]
          : [],
      ],
    },
    pools: allocator.created,
    peakPools,
    peakSets,
    peakDescriptors: needsFor(allocator.totals.entries().map(([kind, { peak }]) => [kind, peak]))
      .sizes,
    fullness: +fullness.toFixed(3),
    refusals: shownFailures(failures),
    ratios,
  };
}

function needsFor(amounts: Iterable<readonly [kind: string, amount: number]>): Needs {
  return needsOf(
    Array.from(amounts, ([kind, peak]) => ({ resource: { kind: kind as Resource["kind"] }, peak })),
  );
}

/** Returns the mean number of descriptors per set for each type, rounded up to two decimals. */
function ratiosOf(peaks: readonly Needs[]): Record<string, number> {
  const sets = peaks.reduce((sum, { maxSets }) => sum + maxSets, 0);
  const byType = Map.groupBy(peaks.flatMap(({ sizes }) => Object.entries(sizes)), ([type]) => type);
  return Object.fromEntries(Array.from(byType, ([type, counts]) => [
    type,
    scaleCount(counts.reduce((sum, [, count]) => sum + count, 0), 100 / sets) / 100,
  ]));
}

/**
 * Returns the allocator's largest pool, with more descriptors of each type that runs out long
 * before maxSets does. Returns undefined if no such change applies.
 */
function balancedPool(
  pools: readonly PoolFacts[],
  ratiosAtPeak: Record<string, number>,
  largestRequest: ReadonlyMap<string, number>,
  headroom: number,
): AdvisedSizes | undefined {
  // A type may have been in use only at other moments, or only in requests that failed.
  const ratios = { ...ratiosOf(pools.map(({ needs }) => needs)), ...ratiosAtPeak };
  if (ratios.mutable || ratios.inline_uniform_block) return undefined;
  const used = pools.filter(({ needs }) => needs.maxSets > 0);
  // Pools that are each sized for their own sets, as with one for each layout, gain nothing from an average.
  if (used.every(suitsItsSets)) return undefined;
  // Pools with different flags have different purposes, so one size cannot replace them all.
  if (new Set(pools.map(({ spec }) => `${spec.flags}`)).size > 1) return undefined;
  const { spec } = used.reduce((most, one) => one.spec.maxSets >= most.spec.maxSets ? one : most);
  const declared = capacityOf(spec);
  const maxSets = Math.max(declared.maxSets, largestRequest.get("maxSets") ?? 0);
  // The advised pool must hold the largest single request, and be able to replace any existing
  // pool.
  const sizes = pools.map((pool) => capacityOf(pool.spec)).reduce(greaterNeeds).sizes;
  const wanted = Object.entries(descriptorsFor(maxSets, ratios))
    .map(([type, share]) => [type, Math.max(share, largestRequest.get(type) ?? 0)] as const);
  if (!isFarAbove(Object.fromEntries(wanted), declared.sizes)) return undefined;
  const needs = greaterNeeds({ ...declared, sizes }, {
    maxSets,
    sizes: Object.fromEntries(wanted),
  });
  const named = { spec: { ...spec, name: pools[0]!.spec.name }, isProgram: true };
  return sizesFor({ ...named, needs }, needs, { headroom, atLeast: false });
}

/** Whether the pool has about enough descriptors for maxSets sets like those that it held. */
function suitsItsSets({ spec, needs }: PoolFacts): boolean {
  const { maxSets, sizes } = capacityOf(spec);
  return !isFarAbove(descriptorsFor(maxSets, ratiosOf([needs])), sizes);
}

/** Returns the descriptors that `maxSets` sets need at these ratios. */
function descriptorsFor(maxSets: number, ratios: Record<string, number>): Needs["sizes"] {
  return Object.fromEntries(
    Object.entries(ratios).map((
      [type, ratio],
    ) => [type, scaleCount(maxSets, ratio, unitOf(type as DescriptorType))]),
  );
}

function isFarAbove(wanted: Needs["sizes"], declared: Needs["sizes"]): boolean {
  return Object.entries(wanted).some(([type, count]) => count > 1.25 * (declared[type] ?? 0));
}
