// Pools with one limit that is far larger than any memory. Creating such a pool may fail, but if
// creation succeeds the pool must work.

import { MAX_U32 } from "../../model/scenario/limits.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import { unitOf } from "../../model/scenario/vocabulary.ts";

/** Only a limit that is meant to cause an overflow is larger than this. */
export const HUGE = 2 ** 22;

/** In 32-bit arithmetic, this count times any multiple of 16 bytes wraps to 0. */
export const WRAPS_TO_ZERO = 2 ** 28;

const HUGE_COUNTS = [WRAPS_TO_ZERO, WRAPS_TO_ZERO, 2 ** 30, 2 ** 31, MAX_U32];

export function withHugeLimit(random: Random, pool: PoolSpec): PoolSpec {
  const huge = random.pick(HUGE_COUNTS);
  if (pool.sizes.length === 0 || random.chance(0.2)) return { ...pool, maxSets: huge };
  if (pool.maxInlineUniformBlockBindings > 0 && random.chance(0.3)) {
    return { ...pool, maxInlineUniformBlockBindings: huge };
  }
  const index = random.below(pool.sizes.length);
  const size = pool.sizes[index]!;
  const larger = { ...size, count: huge - huge % unitOf(size.type) };
  const entries = random.chance(0.2) ? [larger, larger] : [larger];
  return { ...pool, sizes: pool.sizes.toSpliced(index, 1, ...entries) };
}

/**
 * Which of a pool's limits is huge, if any. The kinds are tracked separately, because a driver may
 * spend seconds correctly clearing gigabytes for one kind and still overflow for another.
 */
export function hugeKind(pool: PoolSpec): string | undefined {
  if (pool.maxSets > HUGE) return "sets";
  if (pool.maxInlineUniformBlockBindings > HUGE) return "inline bindings";
  const size = pool.sizes.find(({ count }) => count > HUGE);
  if (size?.type === "inline_uniform_block") return "inline bytes";
  return size && (size.count === MAX_U32 ? "most descriptors" : "descriptors");
}

export function withoutHugeLimit(pool: PoolSpec): PoolSpec {
  const lower = (count: number): number => count > HUGE ? 4096 : count;
  return {
    ...pool,
    maxSets: lower(pool.maxSets),
    sizes: pool.sizes.map((size) => ({ ...size, count: lower(size.count) })),
    maxInlineUniformBlockBindings: lower(pool.maxInlineUniformBlockBindings),
  };
}
