// Arithmetic on pool sizes and on `Needs`, the counts that a pool must declare.

import type { LimitUsage } from "../../engine/calls/pool_usage.ts";
import type { AdvisedSizes, Needs } from "../../model/format/advice.ts";
import { PoolLimits } from "../../model/ledger/pool_limits.ts";
import { INLINE_BINDINGS, SETS, sizeFor } from "../../model/ledger/set_cost.ts";
import { MAX_U32 } from "../../model/scenario/limits.ts";
import { scalePool } from "../../model/scenario/scale.ts";
import type { PoolSize, PoolSpec } from "../../model/scenario/types.ts";

/** Converts the peak usage of each pool limit to the counts that a pool must declare. */
export function needsOf(
  peaks: Iterable<Pick<LimitUsage, "resource" | "peak">>,
): Needs {
  const needs: Needs = { maxSets: 0, sizes: {} };
  for (const { resource: { kind, types }, peak } of peaks) {
    if (peak === 0) continue;
    if (kind === SETS || kind === INLINE_BINDINGS) needs[kind] = peak;
    else needs.sizes[kind] = (needs.sizes[kind] ?? 0) + sizeFor(kind, peak);
    if (kind === "mutable") {
      needs.mutable = mergeMutable(needs.mutable ?? [], { types, count: peak });
    }
  }
  return needs;
}

type MutableSize = NonNullable<Needs["mutable"]>[number];

/**
 * Adds a mutable pool size. A pool's mutable type lists must be equal or disjoint, so lists that
 * share a type are merged.
 */
function mergeMutable(
  sizes: MutableSize[],
  added: MutableSize,
  join = (a: number, b: number): number => a + b,
): MutableSize[] {
  const touches = ({ types }: MutableSize): boolean =>
    !types || !added.types || types.some((type) => added.types!.includes(type));
  const joined = [...sizes.filter(touches), added];
  const types = joined.every(({ types }) => types)
    ? [...new Set(joined.flatMap(({ types }) => types!))].sort()
    : undefined;
  const count = join(sizes.filter(touches).reduce((sum, { count }) => sum + count, 0), added.count);
  return [...sizes.filter((size) => !touches(size)), { types, count }];
}

/** Returns the larger of each count. */
export function greaterNeeds(a: Needs, b: Needs): Needs {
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

/** Returns a pool that declares `needs`, with the fraction `headroom` added to every count. */
export function advisedPool(
  spec: Pick<PoolSpec, "name" | "flags">,
  needs: Needs,
  headroom: number,
): PoolSpec {
  const sizes = Object.entries(needs.sizes).flatMap(([type, count]) =>
    type === "mutable" ? needs.mutable!.map((size) => ({ type, ...size })) : [{ type, count }]
  ) as PoolSize[];
  const inline = needs.maxInlineUniformBlockBindings ?? 0;
  const exact = {
    name: spec.name,
    flags: spec.flags,
    maxSets: needs.maxSets,
    sizes,
    maxInlineUniformBlockBindings: inline,
  };
  return scalePool(exact, 1 + headroom);
}

/** Raises `needs` to the pool's declared counts, so that a lower bound never shrinks a pool. */
export function atLeastDeclared(spec: PoolSpec, needs: Needs): Needs {
  const declared = capacityOf(spec);
  const greater = greaterNeeds(declared, needs);
  if (needs.mutable === undefined) return greater;
  const mutable = needs.mutable.reduce(
    (all, size) => mergeMutable(all, size, Math.max),
    declared.mutable ?? [],
  );
  const total = mutable.reduce((sum, { count }) => sum + count, 0);
  return { ...greater, mutable, sizes: { ...greater.sizes, mutable: total } };
}

/**
 * Chooses the sizes to advise. A run shows only a lower bound on what a program needs, so a
 * program's pool never shrinks or loses a descriptor type, and gets no advice unless it should
 * grow.
 */
export function sizesFor(
  { spec, isProgram, needs: observed }: { spec: PoolSpec; isProgram?: boolean; needs: Needs },
  needs: Needs,
  { headroom, atLeast }: Omit<AdvisedSizes, "pool">,
): AdvisedSizes | undefined {
  if (!isProgram) return { pool: advisedPool(spec, needs, headroom), headroom, atLeast };
  const scaled = greaterNeeds(needs, withUndeclaredTypesScaled(spec, observed));
  const pool = advisedPool(spec, scaled, headroom);
  const [grown, declared] = [atLeastDeclared(spec, capacityOf(pool)), capacityOf(spec)]
    .map((sizes) => advisedPool(spec, sizes, 0));
  return JSON.stringify(grown) === JSON.stringify(declared)
    ? undefined
    : { pool: grown!, headroom, atLeast };
}

/**
 * Scales the types that the pool does not declare to the load that its other limits allow, so that
 * a pool of 32 sets of which 2 were used gets descriptors for all 32.
 */
function withUndeclaredTypesScaled(spec: PoolSpec, needs: Needs): Needs {
  const declared = capacityOf(spec).sizes;
  const { used, capacity } = fullestLimit({ spec, needs });
  const scale = used > 0 ? Math.max(1, capacity / used) : 1;
  // Mutable descriptors have type lists, and inline blocks have a limit on bindings, to keep in step.
  const isKept = (type: string): boolean =>
    type in declared || type === "mutable" || type === "inline_uniform_block";
  const sizes = Object.entries(needs.sizes).map(([type, count]) => [
    type,
    isKept(type) ? count : Math.min(MAX_U32, Math.ceil(count * scale)),
  ]);
  return { ...needs, sizes: Object.fromEntries(sizes) };
}

/** Returns the limit of which the pool used the largest share. `type` is absent for maxSets. */
export function fullestLimit(
  { spec, needs }: { spec: PoolSpec; needs: Needs },
): { type?: string; used: number; capacity: number; share: number } {
  const { maxSets, sizes } = capacityOf(spec);
  return [
    { used: needs.maxSets, capacity: maxSets },
    ...Object.entries(sizes).map(([type, capacity]) => ({
      type,
      used: needs.sizes[type] ?? 0,
      capacity,
    })),
  ].map((one) => ({ ...one, share: Math.min(1, one.used / one.capacity || 0) }))
    .reduce((most, one) => one.share > most.share ? one : most);
}

/** Returns a pool's declared counts as `Needs`, so that the two can be compared. */
export function capacityOf(spec: PoolSpec): Needs {
  return needsOf(
    new PoolLimits(spec).all.map(({ resource, capacity }) => ({ resource, peak: capacity })),
  );
}

/** Whether every count fits in the 32 bits that Vulkan has for it. */
export function fitsOnePool({ maxSets, sizes }: Needs): boolean {
  return Math.max(maxSets, ...Object.values(sizes)) <= MAX_U32;
}
