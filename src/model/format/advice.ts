// What `check` says of pools and allocators. `verdict` is the judgement, and the fields beside it
// follow from it. Reports of earlier releases lack it, and get it as they are read.

import { z } from "zod";
import { heapProfile } from "./owners.ts";
import { count, counts, site } from "./parts.ts";
import { POOL_STATES } from "./terms.ts";

const leak = z.object({
  rate: count.describe("Sets that are never given back, in each unit of time."),
  per: z.enum(["frame", "submit", "round"]),
  seen: z.object({ ticks: count, seconds: count.optional() }).optional()
    .describe("How long the rise was seen: in that unit, and for a running program in seconds."),
  layouts: z.array(z.string()).describe("The layouts of those sets, the most leaked first."),
  otherLayouts: count.optional().describe("How many more leak, where not all are named."),
  bursts: z.object({ count, sets: count }).optional()
    .describe(
      "Set where they are lost on separate occasions: how many, and how many sets in each.",
    ),
  pools: count.describe(
    "Above 1 where the program takes ever more pools, and the rate is that of all.",
  ),
  runsOut: z.object({
    at: site.nullable().describe("The call that first went over budget, if one did."),
    after: count.nullable().describe(
      "Otherwise the units of time, from the end on, until one will.",
    ),
    budget: z.string(),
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
  headroom: count.describe("The share that was added to every count."),
  atLeast: z.boolean().describe("It needs this much, and may need more."),
}).describe("The pool to create. It is absent where nothing should change, or no size helps.");

export const suppressed = z.boolean().optional().describe("It would fail, but for --suppress.");

const allocatorVerdict = z.object({
  state: z.enum(["safe", "unsafe"]),
  certainty: z.enum(["certain", "worst-case"]).describe(
    "An unsafe design that this workload does not break is unsafe only in the worst case.",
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
  least: needs.optional().describe("No smaller pool is safe. It is absent where no size applies."),
  sizes: sizes.optional(),
  notes: z.array(note),
});

export const refusals = z.object({
  total: count.describe("Allocation calls that the program was refused."),
  recovered: count.describe("Those after which it went on to get the sets."),
  doubtful: count.optional().describe(
    "Of those, the ones whose sets may have been for other work.",
  ),
});

export const allocatorAdvice = z.object({
  name: z.string(),
  verdict: allocatorVerdict.optional(),
  safe: z.boolean().describe("No conforming driver can make it lose an allocation, or leak."),
  reasons: z.array(z.string()).describe("Those that make it unsafe come first."),
  needs: needs.describe("A pool that lasts until the allocator leaves it, in the worst case."),
  fits: z.boolean().describe(
    "False where a strict driver leaves requests of this very workload unserved.",
  ),
  exposed: z.boolean().describe("It frees sets of mixed layouts from one pool."),
  unusedTypes: z.array(z.string()),
  ratios: counts.optional().describe(
    "Descriptors for each set with which no type runs out before maxSets.",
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
    .describe("Set where an allocation is made that fragmentation may legally fail."),
  churned: z.boolean().describe("A churn step fills it to a share of its size, whatever that is."),
  leak: leak.nullable().optional().describe("Set where live sets keep rising to the end."),
  failedInCapture: z.object({ first: site, code: z.string(), withinBudget: z.boolean(), count })
    .optional()
    .describe("Allocations that failed for the captured program itself."),
  refusals: refusals.optional(),
  exposureUnknown: z.boolean().optional()
    .describe(
      "It may free sets in the part of the history that is missing, so no exposure is no all-clear.",
    ),
  caution: z.object({
    text: z.string(),
    worstCase: needs.optional().describe("The most that it can need, where that is known."),
  }).optional().describe("Set where it may need more than its peak."),
  sameAs: z.string().optional().describe("An earlier pool with the same sizes and verdict."),
  identicalPools: count.optional().describe("Others that it stands for; `needs` serves them all."),
  summed: count.optional().describe(
    "A program made very many pools, and this entry is of this many equal ones from one place.",
  ),
  ...heapProfile.shape,
});

export type Leak = z.infer<typeof leak>;
export type Needs = z.infer<typeof needs>;
export type Note = z.infer<typeof note>;
export type FailureSummary = z.infer<typeof refusals>;
export type AdvisedSizes = z.infer<typeof sizes>;
export type PoolVerdict = z.infer<typeof poolVerdict>;
export type StoredPoolAdvice = z.infer<typeof poolAdvice>;
export type StoredAllocatorAdvice = z.infer<typeof allocatorAdvice>;
export type PoolAdvice = StoredPoolAdvice & { verdict: PoolVerdict };
export type AllocatorAdvice = StoredAllocatorAdvice & { verdict: z.infer<typeof allocatorVerdict> };
