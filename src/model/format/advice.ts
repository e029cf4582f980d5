// What `check` reports about pools and allocators. `verdict` is the conclusion, and the fields
// beside it are derived from it. Reports from earlier releases have no `verdict`, so one is added
// when they are read.

import { z } from "zod";
import { setOwnership } from "./owners.ts";
import { count, counts, site } from "./parts.ts";
import { POOL_STATES } from "./terms.ts";

const leak = z.object({
  rate: count.describe("Sets that are never freed or reset, per unit of time (see `per`)."),
  per: z.enum(["frame", "submit", "round"]),
  seen: z.object({ ticks: count, seconds: count.optional() }).optional()
    .describe(
      "How long the live sets were seen to rise: in units of `per`, and for a running " +
        "program also in seconds.",
    ),
  layouts: z.array(z.string()).describe("The layouts of the leaked sets, the most leaked first."),
  otherLayouts: count.optional().describe("How many leaking layouts are not listed in `layouts`."),
  bursts: z.object({ count, sets: count }).optional()
    .describe(
      "Present if sets leak in separate bursts: the number of bursts, and the sets in each.",
    ),
  pools: count.describe(
    "More than 1 if the program keeps adding pools. `rate` is then the total for all of them.",
  ),
  runsOut: z.object({
    at: site.nullable().describe("The first call that exceeded a pool limit, or null if none did."),
    after: count.nullable().describe(
      "If no call exceeded a limit: the units of time after the end of the run until one would.",
    ),
    budget: z.string().describe("The pool limit that runs out: maxSets, or a descriptor type."),
  }).nullable(),
});

const needs = z.object({
  maxSets: count,
  sizes: counts,
  maxInlineUniformBlockBindings: count.optional(),
  mutable: z.array(z.object({ types: z.array(z.string()).optional(), count })).optional(),
});

export const note = z.object({ id: z.string(), text: z.string() });

const advisedPool = z.object({
  name: z.string(),
  flags: z.array(z.string()),
  maxSets: count,
  sizes: z.array(z.object({ type: z.string(), count, types: z.array(z.string()).optional() })),
  maxInlineUniformBlockBindings: count,
});

export const sizes = z.object({
  pool: advisedPool,
  headroom: count.describe("The fraction that was added to every count."),
  atLeast: z.boolean().describe("The sizes are a lower bound: the pool may need to be larger."),
}).describe("The recommended pool. Absent if nothing should change, or if no size would help.");

export const suppressed = z.boolean().optional().describe(
  "It would fail the check, but --suppress matches it.",
);

const allocatorVerdict = z.object({
  state: z.enum(["safe", "unsafe"]),
  certainty: z.enum(["certain", "worst-case"]).describe(
    "`worst-case` means that the allocator can fail, but did not under this workload.",
  ),
  fails: z.boolean(),
  suppressed,
  sizes: sizes.optional(),
  notes: z.array(note),
});

const poolVerdict = z.object({
  state: z.enum(POOL_STATES),
  certainty: z.enum(["certain", "as-far-as-seen"]),
  fails: z.boolean(),
  suppressed,
  least: needs.optional().describe(
    "The minimum sizes: no smaller pool is safe. Absent if no size applies.",
  ),
  sizes: sizes.optional(),
  notes: z.array(note),
});

export const failureSummary = z.object({
  total: count.describe("How many of the program's allocation calls failed."),
  recovered: count.describe("The failures after which the program did allocate the sets."),
  doubtful: count.optional().describe(
    "How many of the `recovered` are uncertain, because the later sets may have been " +
      "for other work.",
  ),
});

export const allocatorAdvice = z.object({
  name: z.string(),
  verdict: allocatorVerdict.optional(),
  safe: z.boolean().describe(
    "No conforming driver can make the allocator lose an allocation or leak.",
  ),
  reasons: z.array(z.string()).describe(
    "The reasons for the verdict. Those that make the allocator unsafe come first.",
  ),
  needs: needs.describe(
    "The sizes with which, even in the worst case, a pool does not run out before the " +
      "allocator moves on to another.",
  ),
  fits: z.boolean().describe(
    "False if the allocator does not recover from failures in this workload, on a " +
      "driver that enforces every pool limit.",
  ),
  exposed: z.boolean().describe(
    "A pool can fragment, because the allocator frees sets of different layouts from it.",
  ),
  unusedTypes: z.array(z.string()),
  ratios: counts.optional().describe(
    "Descriptors per set, by type, with which no type runs out before maxSets.",
  ),
});

export const poolAdvice = z.object({
  name: z.string(),
  verdict: poolVerdict.optional(),
  fits: z.boolean(),
  needs,
  shortfalls: z.array(
    z.object({ budget: z.string(), capacity: count, needed: count, first: site }),
  ),
  oversized: z.array(z.object({ budget: z.string(), capacity: count, needed: count })),
  exposure: z.object({ endedBy: site, firstFree: site, firstOddSet: site }).nullable()
    .describe(
      "Present if an allocation is allowed to fail by fragmentation, because the pool " +
        "frees sets and has had sets of different sizes.",
    ),
  churned: z.boolean().describe(
    "A churn step fills the pool to a fraction of its size, so what it needs depends " +
      "on that size.",
  ),
  leak: leak.nullable().optional().describe(
    "Present if the number of live sets keeps rising until the end of the run.",
  ),
  failedInCapture: z.object({ first: site, code: z.string(), withinBudget: z.boolean(), count })
    .optional()
    .describe("Allocations that failed in the program while it was being captured."),
  refusals: failureSummary.optional(),
  exposureUnknown: z.boolean().optional()
    .describe(
      "The pool may free sets in the missing part of the call history, so it may be " +
        "able to fragment even if `exposure` is null.",
    ),
  caution: z.object({
    text: z.string(),
    worstCase: needs.optional().describe("The most that the pool can need, if that is known."),
  }).optional().describe("A warning, present if the pool may need more than its observed peak."),
  sameAs: z.string().optional().describe(
    "The name of an earlier pool with the same sizes and verdict.",
  ),
  identicalPools: count.optional().describe(
    "How many other identical pools this entry represents. `needs` is enough for each of them.",
  ),
  summed: count.optional().describe(
    "Present if the program created too many pools to list: this entry combines this " +
      "many identical pools from one creation site.",
  ),
  ...setOwnership.shape,
});

export type Leak = z.infer<typeof leak>;
export type Needs = z.infer<typeof needs>;
export type Note = z.infer<typeof note>;
export type FailureSummary = z.infer<typeof failureSummary>;
export type AdvisedSizes = z.infer<typeof sizes>;
export type PoolVerdict = z.infer<typeof poolVerdict>;
export type StoredPoolAdvice = z.infer<typeof poolAdvice>;
export type StoredAllocatorAdvice = z.infer<typeof allocatorAdvice>;
export type PoolAdvice = StoredPoolAdvice & { verdict: PoolVerdict };
export type AllocatorAdvice = StoredAllocatorAdvice & { verdict: z.infer<typeof allocatorVerdict> };
