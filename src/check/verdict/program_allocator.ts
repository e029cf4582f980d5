// The verdict on the pools that one piece of a program's code made.

import type { AdvisedSizes, Needs, Note, PoolAdvice, Refusals } from "../../format/advice.ts";
import { POOL_STATES, type PoolState } from "../../format/terms.ts";
import { scaleCount } from "../../scenario/scale.ts";
import { type DescriptorType, unitOf } from "../../scenario/vocabulary.ts";
import { percent, plural } from "../../text/words.ts";
import type { PoolFamily } from "../history/pool_families.ts";
import { totalRefusals } from "../history/pool_history.ts";
import { advisedPool, capacityOf } from "../sizes.ts";
import type { PoolFacts } from "./pool_facts.ts";
import { refusalNotes } from "./pool_notes.ts";

export interface ProgramAllocator {
  /** That of its first pool. */
  name: string;
  /** The gravest state of its pools. */
  verdict: { state: PoolState; fails: boolean; sizes?: AdvisedSizes; notes: Note[] };
  pools: number;
  peakPools: number;
  peakSets: number;
  /** The mean share of its fullest budget that a pool reached. */
  fullness: number;
  refusals: Refusals;
  /** The descriptors of each type that its sets take, on average. */
  ratios: Record<string, number>;
}

export function judgeFamily(
  family: PoolFamily,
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
  const refusals = totalRefusals(facts.map(({ refusals }) => refusals));
  // What a pool needs includes a refused request, which fills nothing.
  const fullness = peakSets && facts.reduce((sum, one) => sum + fullnessOf(one), 0) / facts.length;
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
      // An allocator with one pool that is too large is not thereby too large.
      state: state === "too-large" || state === "unused" ? "fits" : state,
      fails: members.some(({ advice }) => advice.verdict.fails),
      sizes,
      notes: [
        {
          id: "pools",
          text: `It had up to ${plural(peakPools, "pool")} and ${plural(peakSets, "set")} at ` +
            `once. On average a pool got ${percent(fullness)} full.`,
        },
        ...refusalNotes(refusals, peakPools),
        ...used ? [{ id: "ratios", text: `For each set it uses, on average, { ${used} }.` }] : [],
      ],
    },
    pools: family.created,
    peakPools,
    peakSets,
    fullness: +fullness.toFixed(3),
    refusals: { total: refusals.total, recovered: refusals.recovered },
    ratios,
  };
}

function fullnessOf({ spec, needs }: PoolFacts): number {
  const { maxSets, sizes } = capacityOf(spec);
  const shares = Object.entries(sizes).map(([type, count]) => (needs.sizes[type] ?? 0) / count);
  return Math.min(1, Math.max(maxSets > 0 ? needs.maxSets / maxSets : 0, ...shares));
}

function ratiosOf(peaks: readonly Needs[]): Record<string, number> {
  const sets = peaks.reduce((sum, { maxSets }) => sum + maxSets, 0);
  const byType = Map.groupBy(peaks.flatMap(({ sizes }) => Object.entries(sizes)), ([type]) => type);
  return Object.fromEntries(Array.from(byType, ([type, counts]) => [
    type,
    scaleCount(counts.reduce((sum, [, count]) => sum + count, 0), 100 / sets) / 100,
  ]));
}

/**
 * The allocator's largest pool with its types in those ratios, if it is far from them now. It holds
 * what any of the pools has held, so it can take the place of each.
 */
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
  // A new pool must hold any one call, however rare. A type that was not used here may be elsewhere.
  const sizes = { ...declared.sizes };
  for (const [type, share] of Object.entries(sharesOf(maxSets, ratios))) {
    const held = used.reduce((most, pool) => Math.max(most, floorOf(pool, type)), 0);
    sizes[type] = Math.max(share, largestRequest.get(type) ?? 0, held);
  }
  if (!isFar(sizes, declared.sizes)) return undefined;
  const named = { ...spec, name: pools[0]!.spec.name };
  const pool = advisedPool(named, { ...declared, maxSets, sizes }, headroom);
  return { pool, headroom, atLeast: false };
}

function suitsItsSets({ spec, needs }: PoolFacts): boolean {
  const { maxSets, sizes } = capacityOf(spec);
  return !isFar(sharesOf(maxSets, ratiosOf([needs])), sizes);
}

/** The least of a type with which a pool does all that it was seen to do. */
function floorOf({ spec, needs, isIncomplete, exposure }: PoolFacts, type: string): number {
  const declared = capacityOf(spec).sizes[type] ?? 0;
  return isIncomplete || exposure ? declared : Math.min(declared, needs.sizes[type] ?? 0);
}

function sharesOf(maxSets: number, ratios: Record<string, number>): Needs["sizes"] {
  return Object.fromEntries(
    Object.entries(ratios).map((
      [type, ratio],
    ) => [type, scaleCount(maxSets, ratio, unitOf(type as DescriptorType))]),
  );
}

function isFar(wanted: Needs["sizes"], declared: Needs["sizes"]): boolean {
  return Object.entries(wanted).some(([type, count]) => {
    const has = declared[type] ?? 0;
    return count > 1.25 * has || count < has / 4;
  });
}
