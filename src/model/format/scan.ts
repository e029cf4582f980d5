// A scan is a scenario with parameters or several seeds. Its report keeps a small record of every
// run, and the details of only one.

import { z } from "zod";
import type { FindingId } from "./findings.ts";
import { failureTrend, firstFailurePoint, layoutCounts, measuredPoint } from "./fragmentation.ts";
import { count, counts } from "./parts.ts";
import { OUTCOMES, STATUSES } from "./terms.ts";
import { threadsResult } from "./threads.ts";

/** A parameter's value as it was written, such as "90%". A list or a map is kept as YAML text. */
const paramValue = z.union([z.string(), z.number(), z.boolean()]);

export const runId = z.object({ params: z.record(z.string(), paramValue), seed: count });

const scanRun = runId.extend({
  hash: z.string().describe("The hash of the plain scenario with these values."),
  status: z.enum(STATUSES),
  reason: z.string().optional().describe("Why the run did not complete."),
  outcomes: z.partialRecord(z.enum(OUTCOMES), count).describe(
    "Outcomes that did not occur are absent.",
  ),
  codes: counts,
  driverBugs: z.array(z.string() as z.ZodType<FindingId>).optional().describe(
    "The ids of this run's confirmed driver bugs.",
  ),
  threads: threadsResult.optional().describe("Measured for the first seed of each combination."),
  pools: z.array(z.object({
    name: z.string(),
    layouts: z.array(layoutCounts).optional(),
    trend: failureTrend.optional(),
    largestServed: z.array(measuredPoint).optional().describe(
      "Measured for one seed of each combination.",
    ),
    atFirstFailure: z.array(firstFailurePoint).optional().describe(
      "Measured for one seed of each combination. It has only the descriptor type in which the " +
        "failed set most exceeds the largest free block.",
    ),
  })),
});

export const scan = z.object({
  parameters: z.array(z.object({ name: z.string(), values: z.array(paramValue) })),
  seeds: count.describe("How many seeds each combination was to run, counting up from `seed`."),
  runs: z.array(scanRun).describe("The runs that were made. After Ctrl-C, some are missing."),
  detailedRun: count.describe(
    "The index of the run that the scenario's pools, allocators, timeline and timing are from. " +
      "Its counts of calls and allocations are totals, and its findings are from all runs.",
  ),
});

export type ParamValue = z.infer<typeof paramValue>;
export type RunId = z.infer<typeof runId>;
export type Params = RunId["params"];
export type ScanRun = z.infer<typeof scanRun>;
export type ScanResult = z.infer<typeof scan>;
export type Parameter = ScanResult["parameters"][number];
