// The verdict on the pools that one piece of a program's code made.

import { percent, plural } from "../../../base/text/words.ts";
import type { AdvisedSizes, Needs, PoolAdvice } from "../../../model/format/advice.ts";
import type { ProgramAllocator } from "../../../model/format/checked.ts";
import { POOL_STATES } from "../../../model/format/terms.ts";
import { scaleCount } from "../../../model/scenario/scale.ts";
import { type DescriptorType, unitOf } from "../../../model/scenario/vocabulary.ts";
import { shownFailures, totalFailures } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { capacityOf, fullestLimit, greaterNeeds, sizesFor } from "../sizes.ts";
import type { PoolFacts } from "./pool_facts.ts";
import { refusalNotes } from "./pool_notes.ts";

export function judgeProgramAllocator(
  family: ProgramAllocatorHistory,
  members: readonly { facts: PoolFacts; advice: PoolAdvice }[],
  { headroom, leaksPools }: { headroom: number; leaksPools: boolean },
): ProgramAllocator {
  const facts = members.map(({ facts }) => facts);
  const { peakPools, peakSets } = family;
  const { name } = facts[0]!.spec;
  const state = POOL_STATES.find((state) =>
    (state === "leaks" && leaksPools) ||
    members.some(({ advice }) => advice.verdict.state === state)
  )!;
  const refusals = totalFailures(facts.map(({ refusals }) => refusals));
  // What a pool needs includes a refused request, which fills nothing.
  const fullness = peakSets &&
    facts.reduce((sum, one) => sum + fullestLimit(one).share, 0) / facts.length;
  // An entry of many pools has the needs of the fullest.
  const bound = facts.some(({ count }) => count > 1) ? "at most " : "";
  const ratios = ratiosOf(facts.map(({ needs }) => needs));
  // An average is a safe size only for an allocator that takes another pool when one runs out.
  const takesMorePools = refusals.recovered > 0 || family.triedNewPools;
  const sizes = takesMorePools && state !== "leaks" && state !== "invalid"
    ? balancedPool(facts, ratios, family.largestRequest, headroom)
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
            `once. On average a pool got ${bound}${percent(fullness)} full.`,
        },
        ...refusalNotes(refusals, peakPools),
        ...used ? [{ id: "ratios", text: `For each set it uses, on average, { ${used} }.` }] : [],
      ],
    },
    pools: family.created,
    peakPools,
    peakSets,
    fullness: +fullness.toFixed(3),
    refusals: shownFailures(refusals),
    ratios,
  };
}

function ratiosOf(peaks: readonly Needs[]): Record<string, number> {
  const sets = peaks.reduce((sum, { maxSets }) => sum + maxSets, 0);
  const byType = Map.groupBy(peaks.flatMap(({ sizes }) => Object.entries(sizes)), ([type]) => type);
  return Object.fromEntries(Array.from(byType, ([type, counts]) => [
    type,
    scaleCount(counts.reduce((sum, [, count]) => sum + count, 0), 100 / sets) / 100,
  ]));
}

/** The allocator's largest pool, with more of each type that runs out long before its sets do. */
function balancedPool(
  pools: readonly PoolFacts[],
  ratios: Record<string, number>,
  largestRequest: ReadonlyMap<string, number>,
  headroom: number,
): AdvisedSizes | undefined {
  if (ratios.mutable || ratios.inline_uniform_block) return undefined;
  const used = pools.filter(({ needs }) => needs.maxSets > 0);
  // Pools that are each sized for their own sets, as with one for each layout, gain nothing from an average.
  if (used.every(suitsItsSets)) return undefined;
  // Pools with other flags serve other ends, and one cannot take the other's place.
  if (new Set(pools.map(({ spec }) => `${spec.flags}`)).size > 1) return undefined;
  const { spec } = used.reduce((most, one) => one.spec.maxSets >= most.spec.maxSets ? one : most);
  const declared = capacityOf(spec);
  const maxSets = Math.max(declared.maxSets, largestRequest.get("maxSets") ?? 0);
  // A new pool must hold any one call, however rare, and take the place of any of the others.
  const sizes = pools.map((pool) => capacityOf(pool.spec)).reduce(greaterNeeds).sizes;
  const wanted = Object.entries(sharesOf(maxSets, ratios))
    .map(([type, share]) => [type, Math.max(share, largestRequest.get(type) ?? 0)] as const);
  if (!isFarAbove(Object.fromEntries(wanted), declared.sizes)) return undefined;
  const needs = greaterNeeds({ ...declared, sizes }, {
    maxSets,
    sizes: Object.fromEntries(wanted),
  });
  const named = { spec: { ...spec, name: pools[0]!.spec.name }, isProgram: true };
  return sizesFor(named, needs, { headroom, atLeast: false });
}

function suitsItsSets({ spec, needs }: PoolFacts): boolean {
  const { maxSets, sizes } = capacityOf(spec);
  return !isFarAbove(sharesOf(maxSets, ratiosOf([needs])), sizes);
}

function sharesOf(maxSets: number, ratios: Record<string, number>): Needs["sizes"] {
  return Object.fromEntries(
    Object.entries(ratios).map((
      [type, ratio],
    ) => [type, scaleCount(maxSets, ratio, unitOf(type as DescriptorType))]),
  );
}

function isFarAbove(wanted: Needs["sizes"], declared: Needs["sizes"]): boolean {
  return Object.entries(wanted).some(([type, count]) => count > 1.25 * (declared[type] ?? 0));
}
