// What a report says about one scenario. The engine's types are inferred from these schemas, so
// that what is written and what is read back cannot drift apart.

import { z } from "zod";
import { FAULTS, type FindingId, SEVERITIES } from "./findings.ts";
import { CALL_KINDS, OUTCOMES, PARTIAL_HISTORIES } from "./terms.ts";

const count = z.number().min(0).max(1e30);
const signed = z.number().min(-1e30).max(1e30);
const counts = z.record(z.string(), count);
const outcomes = z.record(z.enum(OUTCOMES), count);
/** Null is "could not be measured", which is not zero. */
const bytes = signed.nullable();

const site = z.object({
  call: count.describe("Counts the calls that steps make, from 1."),
  step: z.string().describe('"3.2" is the second step inside the third.'),
  captureCall: count.optional().describe("The call's index in the capture that it came from."),
  frame: count.optional().describe("The capture's frame, from 1."),
});

const evidence = site.extend({
  request: z.string(),
  code: z.string(),
  budgets: z.array(z.object({ name: z.string(), capacity: count, used: count, requested: count }))
    .describe("The pool's budgets just before the call."),
});

const finding = z.object({
  // A report from a later release may hold ids that we do not know, and must still open.
  id: z.string() as z.ZodType<FindingId>,
  severity: z.enum(SEVERITIES),
  fault: z.enum(FAULTS),
  message: z.string(),
  rule: z.string(),
  advice: z.string(),
  pool: z.string().optional(),
  deliberate: z.boolean().optional().describe("The scenario asks for this, to probe the driver."),
  first: evidence.optional(),
  command: z.string().optional().describe("The Vulkan command that made the block of memory."),
  readings: z.array(z.string()).optional()
    .describe("The specification can be read in both these ways, so the fault is disputable."),
});

const memory = z.object({ host: bytes, device: bytes });

const growth = z.object({
  sets: count,
  grew: memory,
  hostResolutionBytes: count.optional().describe(
    "Set where host memory is the working set, of which a smaller change is given as null.",
  ),
  returnedByReset: memory.optional(),
  returnedByDestroy: memory.optional(),
  curve: z.object({ sets: z.array(count), host: z.array(bytes) }),
});

const history = z.object({ reset: z.boolean(), free: z.boolean(), failedBatch: z.boolean() });

const largestServed = z.object({
  call: count.describe("How many calls had been made."),
  type: z.string(),
  free: count.describe("Descriptors of the type that are free by the ledger."),
  largest: count.describe("The largest set of that type alone that the driver would serve."),
  bound: z.string().optional().describe("The limit that kept a larger set from being tried."),
});

const pool = z.object({
  name: z.string(),
  probe: z.string().optional(),
  flags: z.array(z.string()),
  outcomes,
  budgets: z.array(z.object({ name: z.string(), capacity: count, peak: count })),
  refusals: z.array(z.object({ outcome: z.enum(OUTCOMES), code: z.string(), count })),
  firstRefusal: evidence.optional(),
  violationAfter: history.optional().describe(
    "What the pool had been through at its first violation.",
  ),
  growth: growth.optional(),
  largestServed: z.array(largestServed).optional().describe(
    "A point for each type at each measure step.",
  ),
  unmeasured: count.optional().describe(
    "Points that were not measured, as when a replay ran out of time.",
  ),
  bytes: memory.optional().describe("What creating the pool cost."),
  bytesNeeded: memory.optional().describe(
    "Where it is much too large, the cost of the pool that it needs.",
  ),
});

const timeline = z.object({
  calls: count.describe("The points divide this many calls evenly."),
  low: z.array(count),
  high: z.array(count).describe("The most in use of the fullest budget; 1 is full."),
  exhausted: z.array(count).describe("Failures over budget."),
  refused: z.array(count).describe("Failures within budget."),
});

const resolutionNs = count.optional().describe(
  "The least that the clock could resolve. No figure is smaller, and one that equals it is an upper bound.",
);

const latency = z.object({
  call: z.enum(CALL_KINDS),
  samples: count,
  cold: z.boolean().describe("Too few calls for the JIT compiler: the figures are upper bounds."),
  resolutionNs,
  p10Ns: count,
  medianNs: count,
  p90Ns: count,
  p99Ns: count,
});

const meaningless = z.boolean().optional()
  .describe("The driver was emulated, so the figures are left out, or 0 where one is required.");

const timing = z.object({
  meaningless,
  clockStepNs: count.optional().describe(
    "The smallest difference that the clock shows, and so the resolution of each p99.",
  ),
  timerNs: count.describe("The cost of reading the clock, which is already subtracted."),
  timerResolutionNs: resolutionNs,
  calls: z.array(latency),
  byLoad: z.array(z.object({
    call: z.enum(CALL_KINDS),
    maxSets: count.describe("Rounded up to a power of ten."),
    liveSets: count.describe("Rounded up to a power of ten."),
    samples: count,
    resolutionNs,
    medianNs: count,
  })),
});

const allocator = z.object({
  name: z.string(),
  strategy: z.string(),
  step: z.string().describe("The frames step; allocators of one step had the same workload."),
  frames: count,
  requests: count,
  unserved: count,
  recoveredFailures: count,
  overcommitted: count,
  layoutsTooLarge: count,
  poolsCreated: count,
  peakPools: count,
  peakCapacity: count.describe("Descriptors that its pools were created with, at most."),
  resets: count,
  wastedShare: count,
  frameTime: z.object({ resolutionNs, medianNs: count, p99Ns: count, meaningless }),
  levelFromFrame: count.nullable(),
  leak: z.object({ setsPerFrame: count, bytesPerFrame: bytes }).nullable(),
  curve: z.object({
    frames: z.array(count),
    pools: z.array(count),
    sets: z.array(count),
    host: z.array(bytes),
  }),
});

const leak = z.object({
  rate: count.describe("Sets that are never given back, in each unit of time."),
  per: z.enum(["frame", "submit", "round"]),
  layouts: z.array(z.string()).describe("The layouts of those sets, the most leaked first."),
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

const allocatorAdvice = z.object({
  name: z.string(),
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

const poolAdvice = z.object({
  name: z.string(),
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
});

const measured = z.object({
  calls: z.record(z.enum(CALL_KINDS), count),
  allocations: z.object({ outcomes, codes: counts }),
  poolCreations: z.object({ codes: counts }),
  findings: z.array(finding),
  expectations: z.object({
    checked: count,
    failed: z.array(z.object({ step: z.string(), message: z.string() })),
  }),
  pools: z.array(pool),
  omitted: z.object({ pools: count, findings: count }),
  allocators: z.array(allocator),
  timeline,
  fragmentation: z.object({ attempts: z.array(count), failures: z.array(count) })
    .describe("Calls within budget but not guaranteed, by tenths of occupancy."),
  timing,
});

export const scenarioResultSchema = z.object({
  name: z.string(),
  description: z.string(),
  file: z.string().describe("The file's name, without its folder."),
  hash: z.string(),
  seed: count,
  status: z.enum(["completed", "skipped", "crashed", "timed-out", "memory-limit"]),
  reason: z.string().optional().describe("Why it did not complete."),
  stoppedAt: site.optional(),
  partial: z.enum(PARTIAL_HISTORIES).optional().describe("It is only part of a program's history."),
  features: z.array(z.string()),
  layers: z.array(z.string()),
  validation: z.object({ errors: count, messages: z.array(z.string()) }).optional(),
  ...measured.shape,
  sideBySide: z.boolean().optional().describe(
    "Other scenarios ran at the same time, so its timings are rough.",
  ),
  callbackPass: z.enum(["whole", "first-calls", "not-called", "failed"]).optional()
    .describe("How much of the scenario was examined for driver leaks and overruns."),
  advice: z.array(poolAdvice).optional().describe("What `check` says of pools that need care."),
  allocatorAdvice: z.array(allocatorAdvice).optional().describe(
    "What `check` says of the allocators.",
  ),
  source: z.string().optional(),
});

export type Site = z.infer<typeof site>;
export type Evidence = z.infer<typeof evidence>;
export type Finding = z.infer<typeof finding>;
export type Memory = z.infer<typeof memory>;
export type History = z.infer<typeof history>;
export type Growth = z.infer<typeof growth>;
export type LargestServed = z.infer<typeof largestServed>;
export type PoolResult = z.infer<typeof pool>;
export type TimelineResult = z.infer<typeof timeline>;
export type Latency = z.infer<typeof latency>;
export type Timing = z.infer<typeof timing>;
export type AllocatorResult = z.infer<typeof allocator>;
export type PoolAdvice = z.infer<typeof poolAdvice>;
export type AllocatorAdvice = z.infer<typeof allocatorAdvice>;
export type Leak = z.infer<typeof leak>;
export type Measured = z.infer<typeof measured>;
export type ScenarioResult = z.infer<typeof scenarioResultSchema>;
export type Outcomes = z.infer<typeof outcomes>;
