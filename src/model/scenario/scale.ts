import { MAX_U32 } from "./limits.ts";
import type { AllocatorSpec, PoolSpec } from "./types.ts";
import { unitOf } from "./vocabulary.ts";

/** Multiplies a count, and rounds it up to a multiple of `unit` that fits in 32 bits. */
export function scaleCount(count: number, factor: number, unit = 1): number {
  // Without the epsilon, 100 × 1.1 would round up to 111.
  const units = Math.ceil(count * factor / unit - 1e-9);
  return Math.max(0, Math.min(units, Math.floor(MAX_U32 / unit))) * unit;
}

/** The same pool with every limit multiplied by `factor`. */
export function scalePool(pool: PoolSpec, factor: number): PoolSpec {
  const scale = (count: number, unit = 1): number => scaleCount(count, factor, unit);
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

/** The `maxSets` of the largest pool that an allocator creates. */
export function largestMaxSets({ strategy, grows, factor, cap, pool }: AllocatorSpec): number {
  return (strategy === "grow" || grows) && factor > 1 ? cap : pool.maxSets;
}
