// What `stress --sweep` found at each call site.

import { z } from "zod";
import { count, stack } from "./parts.ts";

/** The conditions under which a user of the program could meet a failure, the likeliest first. */
export const WHENS = ["now", "more-load", "out-of-memory"] as const;

/**
 * A call site's states, the most severe first. `unsafe` means that it has an error, `proved` that it
 * recovered from every injected failure, and `counted` and `never-full` that it was not tested.
 */
export const CALL_SITE_STATES = [
  "unsafe",
  "no-recovery",
  "unknown",
  "not-reached",
  "proved",
  "counted",
  "never-full",
  "stops",
] as const;

/** The kinds of failure that `--inject` selects from. */
export const FAILURE_KINDS = ["pool-full", "fragmented", "out-of-memory"] as const;

const call = z.enum(["allocate", "create-pool"]);

const notTested = z.enum([
  "exact-fill",
  "empty-pool",
  "not-selected",
  "not-reached",
  "max-runs",
  "interrupted",
  "after-suppressed",
]).describe(
  "Why there is no result: the call site fills its pool exactly, or allocates only from an empty " +
    "pool; --inject left the failure out; the injected runs did not reach the call; the sweep " +
    "ended first; or a suppressed failure ended the run before the call.",
);

const deviceDependence = z.enum(["baseline-failures", "calls-left-out", "ycbcr"]);

export const sweepRow = z.object({
  place: z.string().describe("The `id` of the call site in `swept.places`."),
  call,
  code: z.string(),
  stack,
  when: z.enum(WHENS).describe(
    "The condition under which a user of the program could meet this failure.",
  ),
  outcome: z.enum([
    "recovers",
    "loses-work",
    "stops",
    "crashes",
    "hangs",
    "invalid-usage",
    "unknown",
    "not-reached",
  ]),
  inconclusive: z.enum(["counts", "unconfirmed", "not-repeatable"]).optional().describe(
    "Why an `unknown` outcome is inconclusive: the counts fell as a correct program's can, a " +
      "symptom was not confirmed, or the counts are not repeatable and no retry succeeded.",
  ),
  notTested: notTested.optional(),
  counts: z.object({ sets: count, work: count }).optional()
    .describe("The counts of the injected run, if either was lower than in the baseline."),
  nonConforming: z.boolean().optional().describe(
    "The specification does not allow this error here, but some drivers return it.",
  ),
  force: z.string().describe("The value for `stress --force` that injects only this failure."),
});

const sweptCallSite = z.object({
  id: z.string(),
  call,
  stack,
  state: z.enum(CALL_SITE_STATES),
  notTested: notTested.optional(),
  unplanned: z.enum(["not-selected", "after-symptom"]).optional().describe(
    "Why only one of an allocation's two errors has a row: --inject left the other out, or a " +
      "full pool had a symptom, which makes a non-conforming error needless.",
  ),
  suppressed: z.boolean().optional().describe("All of the call site's findings are suppressed."),
  room: count.optional().describe(
    "How many more of this call site's sets would have fitted in its fullest pool.",
  ),
  refusals: count.describe("How many of this call site's calls failed on the strict device."),
});

export const swept = z.object({
  runs: count,
  repeatable: z.boolean().describe(
    "The baseline runs agreed on the sets allocated and on the work done.",
  ),
  lostWorkChecked: z.boolean().optional().describe(
    "The injected runs' counts were compared with the baseline's.",
  ),
  sets: count.optional().describe("The sets allocated in a baseline run."),
  deviceDependent: z.array(deviceDependence).optional().describe(
    "Why the result may differ on another GPU: the driver failed allocations in a baseline run, " +
      "calls could not be read, or the descriptor counts of YCbCr samplers are unknown.",
  ),
  stoppedBy: z.enum(["max-runs", "interrupted"]).optional()
    .describe("What ended the sweep before all planned failures were injected."),
  work: z.object({ draws: count, writes: count })
    .describe("The work done in a baseline run. `draws` includes dispatches."),
  places: z.array(sweptCallSite).describe("The call sites, the most severe state first."),
});

export type SweepRow = z.infer<typeof sweepRow>;
export type SweepOutcome = SweepRow["outcome"];
export type FailureKind = typeof FAILURE_KINDS[number];
export type NotTested = z.infer<typeof notTested>;
export type DeviceDependence = z.infer<typeof deviceDependence>;
export type When = SweepRow["when"];
export type SweptCallSite = z.infer<typeof sweptCallSite>;
export type Swept = z.infer<typeof swept>;
