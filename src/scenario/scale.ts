import { MAX_U32 } from "./limits.ts";
import type { PoolSpec } from "./types.ts";
import { unitOf } from "./vocabulary.ts";

/** The same pool with every budget multiplied, rounded up to what Vulkan accepts. */
export function scalePool(pool: PoolSpec, factor: number): PoolSpec {
  const scale = (count: number, unit = 1): number => {
    // Without the allowance, 100 × 1.1 would round up to 111.
    const units = Math.ceil(count * factor / unit - 1e-9);
    return Math.max(0, Math.min(units, Math.floor(MAX_U32 / unit))) * unit;
  };
  return {
    ...pool,
    maxSets: scale(pool.maxSets),
    sizes: pool.sizes.map((size) => ({
      ...size,
      count: scale(size.count, unitOf(size.type)),
    })),
    maxInlineUniformBlockBindings: scale(pool.maxInlineUniformBlockBindings),
  };
}
