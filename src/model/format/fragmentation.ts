// What a report says about a pool's failed allocations, and about its free space.

import { z } from "zod";
import { count } from "./parts.ts";

export const layoutCounts = z.object({
  name: z.string(),
  attempts: count.describe("Sets of this layout that were requested from the pool."),
  failures: count.describe("The requested sets whose call failed, for any reason."),
  fragmented: count.optional().describe(
    "The failures whose outcome was `fragmented`. Absent if there were none.",
  ),
  firstFailure: count.optional().describe(
    "How many sets of any layout had been requested from the pool when this layout first " +
      "failed, including those of the failed call.",
  ),
});

export const failureTrend = z.object({
  binSets: count.describe("The requested sets that each bin covers. The last bin may be shorter."),
  failures: z.array(count).describe("Failed sets in each bin, from the pool's first request on."),
});

export const measuredPoint = z.object({
  call: count.describe("How many calls had been made before this measurement."),
  type: z.string(),
  free: count.describe("Free descriptors of this type, according to the ledger."),
  largest: count.describe(
    "The descriptor count of the largest set of this type alone that could be allocated.",
  ),
  bound: z.string().optional().describe("The limit that prevented trying a larger set."),
  freeBlocks: z.array(z.object({ size: count, count })).optional().describe(
    "The sets that could be allocated one after another, from the largest power of two down. " +
      "These are sizes, not addresses.",
  ),
  freeBlocksBound: z.string().optional().describe(
    "The limit that made `freeBlocks` incomplete. A limit of the pool or of poolscope ended the " +
      "drain early. A limit on layouts capped the sizes, so a larger block counts as several.",
  ),
  afterBrokenGuarantee: z.boolean().optional().describe(
    "A guaranteed allocation had failed since the pool's creation or last reset, so the figures " +
      "may show that failure's cause, and do not count as fragmentation.",
  ),
  nothingFreed: z.boolean().optional().describe(
    "`largest` is less than `free`, although no set had been freed since the pool's creation or " +
      "last reset. That is not fragmentation.",
  ),
});

export const firstFailurePoint = measuredPoint.partial({ largest: true }).extend({
  failedSet: z.object({
    layout: z.string(),
    size: count.describe("The set's descriptors of this type."),
    batch: count.optional().describe("How many sets the call requested, if more than one."),
  }).describe("The set of the failed call that needed the most descriptors of this type."),
});

export type LayoutCounts = z.infer<typeof layoutCounts>;
export type FailureTrend = z.infer<typeof failureTrend>;
export type LargestServed = z.infer<typeof measuredPoint>;
export type FirstFailurePoint = z.infer<typeof firstFailurePoint>;
