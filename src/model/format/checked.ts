// The finished result of `check`, `record` or `stress`. This is their JSON output, and every other
// output only formats it.

import { z } from "zod";
import { allocatorAdvice, failureSummary, note, poolAdvice, sizes, suppressed } from "./advice.ts";
import { callSite, cost } from "./cost.ts";
import { setOwner, setOwnership } from "./owners.ts";
import { count, counts } from "./parts.ts";
import { capacity, poolMemory } from "./pool_memory.ts";
import { finding } from "./result.ts";
import { runId } from "./scan.ts";
import { sweepRow, swept } from "./sweep.ts";
import { PARTIAL_HISTORIES, POOL_STATES } from "./terms.ts";
import { CHECK_FORMAT, CHECK_VERSION } from "./version.ts";

const programAllocator = z.object({
  name: z.string().describe("The name of the allocator's first pool."),
  verdict: z.object({
    state: z.enum(POOL_STATES).describe("The most severe state among its pools."),
    fails: z.boolean(),
    suppressed,
    sizes: sizes.optional(),
    notes: z.array(note),
  }),
  pools: count,
  peakPools: count,
  peakSets: count,
  peakDescriptors: counts.optional().describe(
    "By type, the most descriptors that were in use at once in all of its pools together.",
  ),
  fullness: count.describe(
    "Peak use as a fraction of the pool's fullest limit, averaged over the pools.",
  ),
  refusals: failureSummary,
  ratios: counts.describe("The mean number of descriptors per set, by type, at the peak of sets."),
  ...setOwnership.shape,
});

const poolGroup = z.object({
  advice: poolAdvice.required({ verdict: true }),
  members: z.array(z.string()),
  allocator: z.string().optional().describe(
    "The name of the entry in `programAllocators` that created these pools.",
  ),
  isCovered: z.boolean().describe(
    "The verdict on these pools adds nothing to the verdict on their allocator.",
  ),
});

const usageChart = z.object({
  name: z.string(),
  pools: count,
  state: z.enum(POOL_STATES),
  budgets: z.array(z.object({ name: z.string(), held: count, declared: count }))
    .describe("For each pool limit: the peak in use, and the peak declared capacity."),
  budget: z.string().describe(
    "The pool limit that the chart shows: one that ran out, or else the fullest.",
  ),
  unit: z.enum(["frame", "submit", "call"]),
  length: count.describe(
    "The length of the run in `unit`s. The points divide it into equal intervals.",
  ),
  points: z.record(z.enum(["least", "held", "declared", "refused", "unserved"]), z.array(count))
    .describe(
      "For each interval: the least and the most in use, the most declared, the failed " +
        "allocations, and those of them that the program did not recover from.",
    ),
  holders: z.array(setOwner.extend({ held: z.array(count) })).optional()
    .describe("The owners of the most sets, with each owner's use at the peak of each interval."),
});

const checked = z.object({
  name: z.string(),
  params: runId.shape.params.optional().describe("The values of the scenario's parameters."),
  seed: count.optional().describe("If several seeds were checked, the one that is shown."),
  headline: z.string().optional(),
  outcome: z.enum(["passes", "fails", "invalid", "unreadable", "program-failed"]).describe(
    "A capture with an invalid pool, layout or request is `invalid`, whatever else it " +
      "shows. `unreadable` and `program-failed` apply to a running program in whose " +
      "pools no error was found.",
  ),
  fits: z.boolean().describe("Whether the check passes."),
  usage: z.enum(["valid", "invalid", "unknown"]).describe(
    "Unless the program was `validated`, this covers only the arguments of its " +
      "descriptor pool calls.",
  ),
  validated: z.boolean().optional().describe("The program ran under the validation layer."),
  partial: z.enum(PARTIAL_HISTORIES).optional(),
  leftOut: z.boolean().optional().describe("Some calls could not be read, and were left out."),
  program: z.object({ exitCode: z.number().nullable(), signal: z.string().nullable() }).optional(),
  refusals: failureSummary,
  sweep: z.array(sweepRow).optional().describe(
    "Each failure that `stress --sweep` planned to inject.",
  ),
  swept: swept.optional(),
  findings: z.array(finding),
  pools: z.array(poolAdvice.required({ verdict: true })),
  groups: z.array(poolGroup).describe("Pools that share one verdict. Failing groups come first."),
  allocators: z.array(allocatorAdvice.required({ verdict: true })),
  programAllocators: z.array(programAllocator).describe(
    "The program's allocators that created more than one pool.",
  ),
  notes: z.array(note).describe("Notes about the call history as a whole."),
  suppressions: z.array(z.object({ rule: z.string(), line: count })).optional()
    .describe("The --suppress rules that matched something in this result."),
  suppressWith: z.array(z.string()).optional()
    .describe(
      "Lines for --suppress that would suppress the failing pools that have no finding " +
        "of their own to suppress.",
    ),
  untold: z.array(z.string()).optional().describe(
    "The text of the notes on what could not be determined from a --gpu file.",
  ),
  warnings: z.array(z.string()).optional().describe(
    "Problems in reading the calls, such as calls that were left out.",
  ),
  usageCharts: z.object({ charts: z.array(usageChart), omitted: count }).optional()
    .describe("Each allocator's use and declared capacity over time, the most severe state first."),
  sites: z.array(callSite).optional().describe(
    "The call sites of descriptor pool calls, the most expensive first.",
  ),
  cost: cost.optional(),
  capacity: capacity.optional(),
  memory: z.array(poolMemory).optional().describe(
    "An entry for each driver of --lab, or else for the program's own device if it shows a figure.",
  ),
});

export const checkSchema = z.object({
  format: z.literal(CHECK_FORMAT),
  version: z.literal(CHECK_VERSION),
  scenarios: z.array(checked).min(1),
}).meta({ title: "poolscope check" });

export type ProgramAllocator = z.infer<typeof programAllocator>;
export type PoolGroup = z.infer<typeof poolGroup>;
export type UsageChart = z.infer<typeof usageChart>;
export type Checked = z.infer<typeof checked>;
