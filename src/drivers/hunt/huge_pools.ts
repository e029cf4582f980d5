// Pools with one budget far larger than any memory. Creation may then fail, but must not go wrong.

import { MAX_U32 } from "../../model/scenario/limits.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import { unitOf } from "../../model/scenario/vocabulary.ts";

/** Only a budget that is meant to overflow is larger than this. */
export const HUGE = 2 ** 22;

/** In 32 bits, this times any size that is a multiple of 16 bytes is nothing. */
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
 * In what way a pool is huge, if it is. A driver may rightly clear gigabytes for one way, which takes
 * seconds, and still overflow for another.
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
