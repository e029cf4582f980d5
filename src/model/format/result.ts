// What a report says about one scenario. The engine's types are inferred from these schemas, so
// that what is written and what is read back cannot drift apart.

import { z } from "zod";
import { type AllocatorAdvice, allocatorAdvice, type PoolAdvice, poolAdvice } from "./advice.ts";
import { FAULTS, type FindingId, SEVERITIES } from "./findings.ts";
import { count, counts, site, stack } from "./parts.ts";
import { CALL_KINDS, OUTCOMES, PARTIAL_HISTORIES } from "./terms.ts";
import { threadsResult } from "./threads.ts";

const signed = z.number().min(-1e30).max(1e30);
const outcomes = z.record(z.enum(OUTCOMES), count);
/** Null is "could not be measured", which is not zero. */
const bytes = signed.nullable();

const evidence = site.extend({
  request: z.string(),
  code: z.string(),
  budgets: z.array(z.object({ name: z.string(), capacity: count, used: count, requested: count }))
    .describe("The pool's budgets just before the call."),
});

export const finding = z.object({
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
  stack: stack.optional(),
  related: z.object({ title: z.string(), stack }).optional().describe(
    "A second call that matters.",
  ),
  fails: z.boolean().optional().describe("It makes `check`, `record` or `stress` fail."),
  suppressWith: z.string().optional().describe("A line for --suppress that would let it pass."),
  suppressed: z.boolean().optional().describe(
    "A rule of --suppress matches it, so it fails nothing.",
  ),
  suppressedBy: z.string().optional().describe("That rule."),
  place: z.string().optional().describe("The `id` of its entry in `swept.places`."),
  vuid: z.string().optional().describe("The rule of valid usage that a program broke."),
  endedProgram: z.boolean().optional().describe("The program's failure followed straight from it."),
  labDriver: z.string().optional().describe(
    "It is about this driver, which answered for `stress`.",
  ),
  threads: count.optional().describe("It was seen with this many threads, and not with one."),
  forced: z.boolean().optional().describe("The refusal was forced, to see what follows."),
  repeat: z.string().optional().describe(
    "Followed by the program's command line, this repeats just that run of a sweep.",
  ),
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

const poolEvents = z.object({ reset: z.boolean(), free: z.boolean(), failedBatch: z.boolean() });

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
  violationAfter: poolEvents.optional().describe(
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
  threads: threadsResult.optional(),
  callbackPass: z.enum(["whole", "first-calls", "not-called", "failed"]).optional()
    .describe("How much of the scenario was examined for driver leaks and overruns."),
  advice: z.array(poolAdvice).optional().describe("What `check` says of pools that need care."),
  allocatorAdvice: z.array(allocatorAdvice).optional().describe(
    "What `check` says of the allocators.",
  ),
  source: z.string().optional(),
});

export type { Site } from "./parts.ts";
export type Evidence = z.infer<typeof evidence>;
/** `commandLine` is the program's, for this machine's terminal alone. */
export type Finding = z.infer<typeof finding> & { commandLine?: string };
export type Memory = z.infer<typeof memory>;
export type PoolEvents = z.infer<typeof poolEvents>;
export type Growth = z.infer<typeof growth>;
export type LargestServed = z.infer<typeof largestServed>;
export type PoolResult = z.infer<typeof pool>;
export type TimelineResult = z.infer<typeof timeline>;
export type Latency = z.infer<typeof latency>;
export type Timing = z.infer<typeof timing>;
export type AllocatorResult = z.infer<typeof allocator>;
export type Measured = z.infer<typeof measured>;
export type StoredResult = z.infer<typeof scenarioResultSchema>;
export type ScenarioResult = Omit<StoredResult, "advice" | "allocatorAdvice"> & {
  advice?: PoolAdvice[];
  allocatorAdvice?: AllocatorAdvice[];
};
export type Outcomes = z.infer<typeof outcomes>;
