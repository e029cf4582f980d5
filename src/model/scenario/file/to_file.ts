// Converts resolved layouts and pools back to what a person would write: shorthand where possible,
// and no defaults. The caller drops the keys whose value is undefined.

import type { Binding, Layout, PoolSize, PoolSpec } from "../types.ts";

export type Written = Record<string, unknown>;

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

function asMap(entries: readonly PoolSize[]): Written | undefined {
  const plain = entries.every(({ types }) => !types) &&
    new Set(entries.map(({ type }) => type)).size === entries.length;
  return plain ? Object.fromEntries(entries.map(({ type, count }) => [type, count])) : undefined;
}

export function layoutToFile({ flags, bindings }: Layout): Written {
  const follows = ({ binding }: Binding, index: number): boolean =>
    binding === (bindings[index - 1]?.binding ?? -1) + 1;
  const plain = flags.length === 0 &&
    bindings.every((binding, index) =>
      follows(binding, index) && binding.flags.length === 0 && !binding.immutableSamplers &&
      !binding.stages
    );
  return (plain ? asMap(bindings) : undefined) ?? {
    flags: unlessEmpty(flags),
    bindings: bindings.map((binding, index) => ({
      binding: follows(binding, index) ? undefined : binding.binding,
      type: binding.type,
      count: binding.count,
      flags: unlessEmpty(binding.flags),
      types: binding.types,
      immutableSamplers: binding.ycbcr ? undefined : binding.immutableSamplers,
      ycbcr: binding.ycbcr,
      stages: binding.stages,
    })),
  };
}

export function poolToFile(
  { maxSets, flags, sizes, maxInlineUniformBlockBindings, device }: PoolSpec,
): Written {
  return {
    maxSets,
    flags: unlessEmpty(flags),
    sizes: sizes.length > 0 ? asMap(sizes) ?? sizes : undefined,
    maxInlineUniformBlockBindings: maxInlineUniformBlockBindings || undefined,
    device,
  };
}
