import type { PoolSpec } from "./types.ts";

/**
 * The descriptors that a pool declares. An inline uniform block counts as one, whatever its size.
 */
export function descriptorCount({ sizes, maxInlineUniformBlockBindings }: PoolSpec): number {
  return sizes.reduce(
    (sum, { type, count }) => type === "inline_uniform_block" ? sum : sum + count,
    maxInlineUniformBlockBindings,
  );
}

/** How much a pool counts towards maxUpdateAfterBindDescriptorsInAllPools. */
export function updateAfterBindCount(spec: PoolSpec): number {
  return spec.flags.includes("update_after_bind") ? descriptorCount(spec) : 0;
}
