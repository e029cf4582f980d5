// The finished result of `check`, `record` or `stress`. It is their JSON, and other outputs only format it.

import { z } from "zod";
import { allocatorAdvice, note, poolAdvice, refusals, sizes, suppressed } from "./advice.ts";
import { callSite, cost } from "./cost.ts";
import { heapProfile, place } from "./owners.ts";
import { count, counts } from "./parts.ts";
import { finding } from "./result.ts";
import { sweepRow, swept } from "./sweep.ts";
import { PARTIAL_HISTORIES, POOL_STATES } from "./terms.ts";
import { CHECK_FORMAT, CHECK_VERSION } from "./version.ts";

const programAllocator = z.object({
  name: z.string().describe("That of its first pool."),
  verdict: z.object({
    state: z.enum(POOL_STATES).describe("The gravest state of its pools."),
    fails: z.boolean(),
    suppressed,
    sizes: sizes.optional(),
    notes: z.array(note),
  }),
  pools: count,
  peakPools: count,
  peakSets: count,
  fullness: count.describe("The mean share of its fullest budget that a pool reached."),
  refusals,
  ratios: counts.describe("The descriptors of each type that its sets take, on average."),
  ...heapProfile.shape,
});

const poolGroup = z.object({
  advice: poolAdvice.required({ verdict: true }),
  members: z.array(z.string()),
  allocator: z.string().optional().describe("The one of `programAllocators` that made them."),
  isCovered: z.boolean().describe("The verdict on its allocator says all that there is to say."),
});

const usageChart = z.object({
  name: z.string(),
  pools: count,
  state: z.enum(POOL_STATES),
  budgets: z.array(z.object({ name: z.string(), held: count, declared: count }))
    .describe("The most that it held, and that it declared, of each budget."),
  budget: z.string().describe("The budget that is drawn: one that ran out, or else the fullest."),
  unit: z.enum(["frame", "submit", "call"]),
  length: count.describe("The points divide this many units evenly."),
  points: z.record(z.enum(["least", "held", "declared", "refused", "unserved"]), z.array(count))
    .describe("Each point has the extremes of its part."),
  holders: z.array(place.extend({ held: z.array(count) })).optional()
    .describe("The largest places, and what each held when a point had the most sets."),
});

const checked = z.object({
  name: z.string(),
  headline: z.string().optional(),
  outcome: z.enum(["passes", "fails", "invalid", "unreadable", "program-failed"]).describe(
    "With an invalid pool, layout or request, a capture is `invalid`, whatever else it shows. " +
      "The last two are for a running program whose pools showed no fault.",
  ),
  fits: z.boolean().describe("Whether it passes."),
  usage: z.enum(["valid", "invalid", "unknown"]).describe(
    "Unless a program is `validated`, this covers only the arguments of its pool calls.",
  ),
  validated: z.boolean().optional().describe("The program ran under the validation layer."),
  partial: z.enum(PARTIAL_HISTORIES).optional(),
  leftOut: z.boolean().optional().describe("Calls that could not be read were left out."),
  program: z.object({ exitCode: z.number().nullable(), signal: z.string().nullable() }).optional(),
  refusals,
  sweep: z.array(sweepRow).optional().describe("Each failure that `stress --sweep` planned."),
  swept: swept.optional(),
  findings: z.array(finding),
  pools: z.array(poolAdvice.required({ verdict: true })),
  groups: z.array(poolGroup).describe("Pools that get one verdict. Those that fail come first."),
  allocators: z.array(allocatorAdvice.required({ verdict: true })),
  programAllocators: z.array(programAllocator).describe("Those that made more than one pool."),
  notes: z.array(note).describe("What else a reader should know of the whole history."),
  suppressions: z.array(z.object({ rule: z.string(), line: count })).optional()
    .describe("The rules of --suppress that matched something here."),
  suppressWith: z.array(z.string()).optional()
    .describe("Lines for --suppress that would let the pools pass that fail with no such finding."),
  untold: z.array(z.string()).optional().describe("Those notes that a --gpu file leaves open."),
  warnings: z.array(z.string()).optional().describe("What was wrong with a capture, or left out."),
  usageCharts: z.object({ charts: z.array(usageChart), omitted: count }).optional()
    .describe("What each allocator held and declared over time, the gravest first."),
  sites: z.array(callSite).optional().describe("The places that call on pools, the dearest first."),
  cost: cost.optional(),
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
