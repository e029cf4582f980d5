import { scalePool } from "../scenario/scale.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import type { DescriptorType, YcbcrFormat } from "../scenario/vocabulary.ts";

export const SETS = "maxSets";
export const INLINE_BINDINGS = "maxInlineUniformBlockBindings";

/** What a pool limit counts. */
export interface Resource {
  kind: DescriptorType | typeof SETS | typeof INLINE_BINDINGS;
  /** A mutable descriptor's type list, sorted. */
  types?: DescriptorType[];
}

export function resourceName({ kind, types }: Resource): string {
  return types ? `${kind}[${types.join(",")}]` : kind;
}

/**
 * The smallest valid pool size for an amount. A variable count of inline bytes may be unaligned.
 */
export function sizeFor(kind: Resource["kind"], amount: number): number {
  return kind === "inline_uniform_block" ? Math.ceil(amount / 4) * 4 : amount;
}

/** What one set uses of the pool that it is allocated from. */
export interface SetCost {
  /** The name of the set's layout. */
  layout: string;
  items: (Resource & { amount: number })[];
  /** A key that is equal for sets that the equal-sets guarantee treats as the same size. */
  shape: string;
}

/** The cost of one set. `ycbcrCost` returns the descriptors that one YCbCr sampler uses. */
export function costOf(
  layout: Layout,
  variableCount: number | undefined,
  ycbcrCost: (format: YcbcrFormat) => number,
): SetCost {
  const items = new Map<string, SetCost["items"][number]>();
  const add = (resource: Resource, amount: number): void => {
    if (amount === 0) return;
    const name = resourceName(resource);
    items.set(name, { ...resource, amount: amount + (items.get(name)?.amount ?? 0) });
  };
  add({ kind: SETS }, 1);
  for (const { type, types, count, flags, ycbcr } of layout.bindings) {
    const length = flags.includes("variable_descriptor_count") ? variableCount ?? 0 : count;
    add({ kind: type, types: types?.toSorted() }, length * (ycbcr ? ycbcrCost(ycbcr) : 1));
    // The specification does not say whether a variable block of 0 bytes uses a binding. Counting
    // one is the choice that can never blame a driver wrongly.
    if (type === "inline_uniform_block" && count > 0) add({ kind: INLINE_BINDINGS }, 1);
  }
  // For the same reason, sets that differ only in their mutable type lists or their number of
  // inline bindings count as different, although the guarantee does not say so.
  const shape = [...items].map(([name, { amount }]) => `${name}=${amount}`).sort().join(" ");
  return { layout: layout.name, items: [...items.values()], shape };
}

/** A pool like `base` that fits exactly `base.maxSets` sets of this cost, and nothing else. */
export function bucketPool(base: PoolSpec, { items }: SetCost): PoolSpec {
  const forOneSet: PoolSpec = {
    ...base,
    maxSets: 1,
    // Mutable sizes get no type lists, because the lists of two bindings may partly overlap.
    sizes: items.flatMap(({ kind, amount }) =>
      kind === SETS || kind === INLINE_BINDINGS ? [] : [{ type: kind, count: amount }]
    ),
    maxInlineUniformBlockBindings: items.find(({ kind }) => kind === INLINE_BINDINGS)?.amount ?? 0,
  };
  return scalePool(forOneSet, base.maxSets);
}
