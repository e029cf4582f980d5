// What a report says about one scenario. The engine's types are inferred from these schemas, so
// that what is written and what is read back cannot drift apart.

import { z } from "zod";
import { type AllocatorAdvice, allocatorAdvice, type PoolAdvice, poolAdvice } from "./advice.ts";
import { FAULTS, type FindingId, SEVERITIES } from "./findings.ts";
import { failureTrend, firstFailurePoint, layoutCounts, measuredPoint } from "./fragmentation.ts";
import { bytes, exceededLimit, growth, memory, memoryOverTime } from "./memory.ts";
import { count, counts, site, stack } from "./parts.ts";
import { runId, scan } from "./scan.ts";
import { CALL_KINDS, OUTCOMES, PARTIAL_HISTORIES, STATUSES } from "./terms.ts";
import { threadsResult } from "./threads.ts";

const outcomes = z.record(z.enum(OUTCOMES), count);

const evidence = site.extend({
  request: z.string(),
  code: z.string(),
  budgets: z.array(z.object({ name: z.string(), capacity: count, used: count, requested: count }))
    .describe("The pool's limits and their use just before the call."),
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
  deliberate: z.boolean().optional().describe(
    "The scenario provokes this deliberately, to probe the driver.",
  ),
  first: evidence.optional(),
  run: runId.optional().describe(
    "In a scan, a run that had this finding: the detailed run, or else the first.",
  ),
  runs: count.optional().describe("In a scan, how many runs had this finding."),
  command: z.string().optional().describe(
    "The Vulkan command that allocated the block of host memory.",
  ),
  readings: z.array(z.string()).optional()
    .describe(
      "The specification can be read in both of these ways, so the driver bug is disputable.",
    ),
  stack: stack.optional(),
  related: z.object({ title: z.string(), stack }).optional().describe(
    "Another call that helps to explain the finding.",
  ),
  fails: z.boolean().optional().describe("The finding makes `check`, `record` or `stress` fail."),
  suppressWith: z.string().optional().describe(
    "A line for --suppress that would suppress this finding.",
  ),
  suppressed: z.boolean().optional().describe(
    "A --suppress rule matches the finding, so it does not make the command fail.",
  ),
  suppressedBy: z.string().optional().describe("The --suppress rule that matches the finding."),
  place: z.string().optional().describe("The `id` of the finding's call site in `swept.places`."),
  otherPlaces: z.array(z.string()).optional()
    .describe("The `id` of each further call site whose equal finding was merged into this one."),
  vuid: z.string().optional().describe("The valid usage rule that the program violated."),
  endedProgram: z.boolean().optional().describe(
    "The program crashed, hung or failed as a direct result.",
  ),
  labDriver: z.string().optional().describe(
    "The lab driver that the finding is about, which decided the allocations under `stress`.",
  ),
  threads: count.optional().describe(
    "The finding appeared with this many threads, but not with one thread.",
  ),
  forced: z.boolean().optional().describe(
    "The failure was injected, to test the program's recovery.",
  ),
  repeat: z.string().optional().describe(
    "A command that repeats only this run of a sweep. Append the program's command line to it.",
  ),
});

const poolEvents = z.object({ reset: z.boolean(), free: z.boolean(), failedBatch: z.boolean() });

const pool = z.object({
  name: z.string(),
  probe: z.string().optional(),
  flags: z.array(z.string()),
  outcomes,
  budgets: z.array(z.object({ name: z.string(), capacity: count, peak: count })),
  refusals: z.array(z.object({ outcome: z.enum(OUTCOMES), code: z.string(), count })),
  firstRefusal: evidence.optional(),
  violationAfter: poolEvents.optional().describe(
    "What had happened to the pool before the driver first violated a guarantee.",
  ),
  layouts: z.array(layoutCounts).optional().describe("Each layout that was requested."),
  trend: failureTrend.optional().describe("When the failures came. Absent if there were none."),
  exceeded: z.array(exceededLimit).optional().describe(
    "The limits past which allocations succeeded.",
  ),
  growth: growth.optional(),
  descriptorFill: growth.omit({ curve: true }).optional().describe(
    "For a probe that grew: a separate fill with large sets, long enough to measure a descriptor.",
  ),
  largestServed: z.array(measuredPoint).optional().describe(
    "One measurement for each descriptor type at each measure step.",
  ),
  atFirstFailure: z.array(firstFailurePoint).optional().describe(
    "The free space at the first fragmentation failure, for each type in the failed request.",
  ),
  unmeasured: count.optional().describe(
    "How many measurements were skipped, for example because a replay ran out of time.",
  ),
  bytes: memory.optional().describe("The memory that creating the pool used."),
  bytesNeeded: memory.optional().describe(
    "Present if the pool is much too large: the memory that a pool of the needed size uses.",
  ),
});

const timeline = z.object({
  calls: count.describe("The number of calls. The points divide them into equal intervals."),
  low: z.array(count),
  high: z.array(count).describe("The peak occupancy of the fullest pool limit; 1 is full."),
  exhausted: z.array(count).describe("Failed allocations that exceeded the pool's limits."),
  refused: z.array(count).describe("Failed allocations that were within the pool's limits."),
});

const resolutionNs = count.optional().describe(
  "The shortest time that the clock could resolve. No figure is smaller, and a " +
    "figure equal to it is an upper bound.",
);

const latency = z.object({
  call: z.enum(CALL_KINDS),
  samples: count,
  cold: z.boolean().describe(
    "There were too few calls to warm up the JIT compiler, so the figures are upper bounds.",
  ),
  resolutionNs,
  p10Ns: count,
  medianNs: count,
  p90Ns: count,
  p99Ns: count,
});

const meaningless = z.boolean().optional()
  .describe(
    "The driver ran in an emulator, so timings are omitted, or 0 where a field is required.",
  );

const timing = z.object({
  meaningless,
  clockStepNs: count.optional().describe(
    "The clock's smallest step, which is the resolution of each p99.",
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
  step: z.string().describe(
    "The number of the frames step. Allocators in the same step had the same workload.",
  ),
  frames: count,
  requests: count,
  unserved: count,
  recoveredFailures: count,
  overcommitted: count,
  layoutsTooLarge: count,
  poolsCreated: count,
  peakPools: count,
  peakCapacity: count.describe(
    "The peak total of descriptors that the allocator's pools declared.",
  ),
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
  memoryOverTime: z.array(memoryOverTime).optional(),
  timeline,
  fragmentation: z.object({ attempts: z.array(count), failures: z.array(count) })
    .describe(
      "Allocation calls that were within the pool's limits but allowed to fail by " +
        "fragmentation, by tenths of occupancy.",
    ),
  timing,
});

export const scenarioResultSchema = z.object({
  name: z.string(),
  description: z.string(),
  file: z.string().describe("The file's name, without its folder."),
  builtIn: z.boolean().optional().describe("Whether the file is one of the built-in suite."),
  hash: z.string(),
  seed: count,
  random: z.boolean().optional().describe("Another seed may give the scenario different calls."),
  status: z.enum(STATUSES),
  reason: z.string().optional().describe("Why the scenario did not complete."),
  stoppedAt: site.optional(),
  partial: z.enum(PARTIAL_HISTORIES).optional().describe(
    "The scenario covers only part of a program's calls.",
  ),
  features: z.array(z.string()),
  layers: z.array(z.string()),
  validation: z.object({ errors: count, messages: z.array(z.string()) }).optional(),
  ...measured.shape,
  sideBySide: z.boolean().optional().describe(
    "Other scenarios ran at the same time, so timings are approximate.",
  ),
  threads: threadsResult.optional(),
  callbackPass: z.enum(["whole", "first-calls", "not-called", "failed"]).optional()
    .describe("How much of the scenario was checked for driver leaks and buffer overruns."),
  advice: z.array(poolAdvice).optional().describe(
    "What `check` reports about the pools that need attention.",
  ),
  allocatorAdvice: z.array(allocatorAdvice).optional().describe(
    "What `check` reports about the allocators.",
  ),
  scan: scan.optional().describe("Present if the scenario has parameters or several seeds."),
  source: z.string().optional(),
});

export type { LargestServed } from "./fragmentation.ts";
export type { Growth, Memory } from "./memory.ts";
export type { Site } from "./parts.ts";
export type Evidence = z.infer<typeof evidence>;
/** `commandLine` is the program's command line, which is shown in the terminal but never stored. */
export type Finding = z.infer<typeof finding> & { commandLine?: string };
export type PoolEvents = z.infer<typeof poolEvents>;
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
