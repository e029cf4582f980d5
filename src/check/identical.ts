import type { PoolAdvice } from "../format/result.ts";

/**
 * One advice for each group of identical pools, those that do not fit first. One piece of code
 * makes a whole group, so the neediest pool speaks for it, with sizes that serve them all.
 */
export function groupIdentical(pools: readonly PoolAdvice[]): PoolAdvice[] {
  return Array.from(Map.groupBy(pools, ({ name, sameAs }) => sameAs ?? name).values(), (group) => ({
    ...group.reduce((a, b) => neediness(b) > neediness(a) ? b : a),
    needs: group.map(({ needs }) => needs).reduce(greaterNeeds),
    sameAs: undefined,
    identicalPools: group.length - 1 || undefined,
  })).sort((a, b) => +a.fits - +b.fits || +!a.leak - +!b.leak);
}

function neediness({ needs }: PoolAdvice): number {
  return Object.values(needs.sizes).reduce((sum, count) => sum + count, needs.maxSets);
}

export function greaterNeeds(a: PoolAdvice["needs"], b: PoolAdvice["needs"]): PoolAdvice["needs"] {
  const sizes = { ...a.sizes };
  for (const [type, count] of Object.entries(b.sizes)) {
    sizes[type] = Math.max(sizes[type] ?? 0, count);
  }
  const bindings = Math.max(
    a.maxInlineUniformBlockBindings ?? 0,
    b.maxInlineUniformBlockBindings ?? 0,
  );
  return {
    mutable: (a.sizes.mutable ?? 0) >= (b.sizes.mutable ?? 0) ? a.mutable : b.mutable,
    maxSets: Math.max(a.maxSets, b.maxSets),
    sizes,
    maxInlineUniformBlockBindings: bindings || undefined,
  };
}
