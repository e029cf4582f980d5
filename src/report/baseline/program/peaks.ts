// Chooses the peaks by which the creation sites of two runs are compared.

import type { Needs } from "../../../model/format/advice.ts";
import type { Checked, ProgramAllocator } from "../../../model/format/checked.ts";
import { type JudgedSite, type MatchedPools, type Side, SIDES } from "./pools.ts";
import type { ProgramPair } from "./program_pair.ts";

/** A creation site's figures, by the name of what they measure. */
export type Figures = Map<string, number>;

/**
 * Returns the peaks of each creation site, before and after. A pool that is filled until it runs
 * out shows only its own size, so an allocator is compared by the total of its pools. That total
 * goes to the site that created its first pool.
 */
export function peaksOf(pair: ProgramPair, match: MatchedPools): [Figures[], Figures[]] {
  const allocators = SIDES.flatMap((side) =>
    match[side].flatMap((site) => allocatorsOf(site, pair[side])).map((one) => ({ side, one }))
  );
  // An estimate can be far from the true total, so it is compared only with another estimate.
  const totalDescriptors = allocators.every(({ one }) => one.peakDescriptors)
    ? ({ peakDescriptors }: ProgramAllocator): Needs["sizes"] | undefined => peakDescriptors
    : estimatedDescriptors;
  const hasTotals = allocators.every(({ side, one }) => totalDescriptors(one, pair[side]));
  const ranOut = allocators.some(({ one }) => one.refusals.total > 0);
  const comparesDescriptors = hasTotals || !ranOut;
  if (!comparesDescriptors) {
    pair.skip(match.subject, "peak descriptors: an earlier release did not total its pools");
  }
  const figuresOf = (site: JudgedSite, checked: Checked): Figures[] => {
    const all = allocatorsOf(site, checked);
    const own = all.filter(({ name }) => site.names.includes(name));
    if (ranOut && all.length > 0 && own.length === 0) return [];
    const totals = own.map((one): Needs => (
      { maxSets: one.peakSets, sizes: hasTotals ? totalDescriptors(one, checked)! : {} }
    ));
    const needs = (site.allocator ? [site.allocator] : site.pools).map(({ needs }) => needs);
    const peaks = [...needs, ...totals];
    return [
      greatest(comparesDescriptors ? peaks : peaks.map(({ maxSets }) => ({ maxSets, sizes: {} }))),
    ];
  };
  const on = (side: Side): Figures[] => match[side].flatMap((site) => figuresOf(site, pair[side]));
  return [on("before"), on("after")];
}

function allocatorsOf({ names }: JudgedSite, checked: Checked): ProgramAllocator[] {
  const own = new Set(names);
  const groups = checked.groups.filter(({ members }) => members.some((name) => own.has(name)));
  const allocators = new Set(groups.map(({ allocator }) => allocator)).union(own);
  return checked.programAllocators.filter(({ name }) => allocators.has(name));
}

/**
 * Earlier releases stored no total. It can be estimated from the peak number of sets only if every
 * pool had the same descriptors per set.
 */
function estimatedDescriptors(
  { name, peakSets }: ProgramAllocator,
  { groups, pools }: Checked,
): Needs["sizes"] | undefined {
  const names = new Set(groups.flatMap((group) => group.allocator === name ? group.members : []));
  const estimates = pools.filter((pool) => names.has(pool.name) && pool.needs.maxSets > 0)
    .map(({ needs: { maxSets, sizes } }) =>
      Object.entries(sizes).map(([type, count]) => [type, count * peakSets / maxSets] as const)
        .sort()
    );
  if (new Set(estimates.map(String)).size !== 1) return undefined;
  return Object.fromEntries(estimates[0]!.map(([type, count]) => [type, Math.round(count)]));
}

function greatest(all: readonly Needs[]): Figures {
  const peaks: Figures = new Map();
  const raise = (limit: string, value = 0): void => {
    peaks.set(`peak ${limit}`, Math.max(value, peaks.get(`peak ${limit}`) ?? 0));
  };
  for (const needs of all) {
    raise("maxSets", needs.maxSets);
    raise("maxInlineUniformBlockBindings", needs.maxInlineUniformBlockBindings);
    for (const [type, count] of Object.entries(needs.sizes)) raise(type, count);
    for (const { types = [], count } of needs.mutable ?? []) {
      raise(`mutable (${types.toSorted().join(", ")})`, count);
    }
  }
  return peaks;
}
