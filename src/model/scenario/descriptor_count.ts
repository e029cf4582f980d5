import type { PoolSpec } from "./types.ts";

/** The descriptors that a pool is created with. An inline block is one, whatever its bytes. */
export function descriptorCount({ sizes, maxInlineUniformBlockBindings }: PoolSpec): number {
  return sizes.reduce(
    (sum, { type, count }) => type === "inline_uniform_block" ? sum : sum + count,
    maxInlineUniformBlockBindings,
  );
}

/** What a pool takes of maxUpdateAfterBindDescriptorsInAllPools. */
export function updateAfterBindCount(spec: PoolSpec): number {
  return spec.flags.includes("update_after_bind") ? descriptorCount(spec) : 0;
}
