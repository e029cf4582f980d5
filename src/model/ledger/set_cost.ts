import { scalePool } from "../scenario/scale.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import type { DescriptorType, YcbcrFormat } from "../scenario/vocabulary.ts";

export const SETS = "maxSets";
export const INLINE_BINDINGS = "maxInlineUniformBlockBindings";

/** What a budget counts. */
export interface Resource {
  kind: DescriptorType | typeof SETS | typeof INLINE_BINDINGS;
  /** A mutable descriptor's type list, sorted. */
  types?: DescriptorType[];
}

export function resourceName({ kind, types }: Resource): string {
  return types ? `${kind}[${types.join(",")}]` : kind;
}

/** The least valid size that holds an amount. Variable counts of inline bytes need no alignment. */
export function sizeFor(kind: Resource["kind"], amount: number): number {
  return kind === "inline_uniform_block" ? Math.ceil(amount / 4) * 4 : amount;
}

/** What one set takes from whichever pool serves it. */
export interface SetCost {
  items: (Resource & { amount: number })[];
  /** The same for sets that the equal-sets guarantee treats as equal. */
  shape: string;
}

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
    // The specification does not say whether a variable block of no bytes uses a binding.
    // Charging it can only spare a driver.
    if (type === "inline_uniform_block" && count > 0) add({ kind: INLINE_BINDINGS }, 1);
  }
  // Stricter than the letter of the guarantee, for the same reason: sets that differ only in
  // their mutable lists or number of inline bindings count as different.
  const shape = [...items].map(([name, { amount }]) => `${name}=${amount}`).sort().join(" ");
  return { items: [...items.values()], shape };
}

/** A pool like `base` with room for exactly its `maxSets` sets of this cost, and for nothing else. */
export function bucketPool(base: PoolSpec, { items }: SetCost): PoolSpec {
  const forOneSet: PoolSpec = {
    ...base,
    maxSets: 1,
    // Mutable sizes go without lists, because two bindings' lists may overlap in part.
    sizes: items.flatMap(({ kind, amount }) =>
      kind === SETS || kind === INLINE_BINDINGS ? [] : [{ type: kind, count: amount }]
    ),
    maxInlineUniformBlockBindings: items.find(({ kind }) => kind === INLINE_BINDINGS)?.amount ?? 0,
  };
  return scalePool(forOneSet, base.maxSets);
}
