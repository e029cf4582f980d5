// What a report says about the memory that pools use, and about pools that exceed their limits.

import { z } from "zod";
import { count } from "./parts.ts";

/** Null means "could not be measured", which is not the same as zero. */
export const bytes = z.number().min(-1e30).max(1e30).nullable();

export const memory = z.object({ host: bytes, device: bytes });

export const growth = z.object({
  sets: count,
  descriptors: count.optional().describe("The descriptors in those sets."),
  bytes: bytes.optional().describe(
    "The memory that the pool used as it grew, from all sources, with each byte counted once. " +
      "Null if no source showed a change above `resolutionBytes`.",
  ),
  resolutionBytes: count.optional(),
  pastLimits: z.object({ sets: count, descriptors: count, bytes: count }).optional().describe(
    "The part of these figures from after the pool first exceeded a limit. Absent if that " +
      "part is below `resolutionBytes`.",
  ),
  releasedBytes: z.object({ reset: bytes.optional(), destroy: bytes.optional() }).optional()
    .describe("How much of `bytes` a reset and a destroy released. Absent if none followed."),
  grew: memory,
  hostResolutionBytes: count.optional().describe(
    "Present if host memory is measured as the working set. A change smaller than " +
      "this is reported as null.",
  ),
  returnedByReset: memory.optional(),
  returnedByDestroy: memory.optional(),
  curve: z.object({
    sets: z.array(count),
    host: z.array(bytes),
    bytes: z.array(bytes).optional(),
  }),
});

export const exceededLimit = z.object({
  name: z.string(),
  capacity: count,
  peak: count.describe("The most that the scenario allocated."),
  cause: z.enum(["growth", "slack", "requested", "unknown"]).describe(
    "The driver does not enforce this limit, enforces it after a fixed excess, or was allowed " +
      "to exceed it by an overallocation flag.",
  ),
  emptySetsOnly: z.boolean().optional().describe(
    "The pool grows past maxSets only with sets that have no descriptors.",
  ),
});

export const memoryOverTime = z.object({
  step: z.string().describe("The number of a churn or frames step."),
  name: z.string().describe("The pool or the allocator."),
  unit: z.enum(["round", "frame"]),
  at: z.array(count).describe("The rounds or frames after which memory was sampled."),
  bytes: z.array(bytes).describe("The change in memory since the step began."),
  resolutionBytes: count,
  risingBytesPerUnit: count.optional().describe(
    "Present if memory was still rising at the end, although the load was steady.",
  ),
});

export type Memory = z.infer<typeof memory>;
export type Growth = z.infer<typeof growth>;
export type ExceededLimit = z.infer<typeof exceededLimit>;
export type MemoryOverTime = z.infer<typeof memoryOverTime>;
