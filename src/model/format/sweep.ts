// What `stress --sweep` found at each call site.

import { z } from "zod";
import { count, stack } from "./parts.ts";

/** The conditions under which a user of the program could meet a failure, the likeliest first. */
export const WHENS = ["now", "more-load", "out-of-memory"] as const;

/** A call site's states, the most severe first. `counted` and `never-full` need no injection. */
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

const call = z.enum(["allocate", "create-pool"]);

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
  force: z.string().describe("The value for `stress --force` that injects only this failure."),
});

const sweptCallSite = z.object({
  id: z.string(),
  call,
  stack,
  state: z.enum(CALL_SITE_STATES),
  suppressed: z.boolean().optional().describe("The call site's finding is suppressed."),
  room: count.optional().describe(
    "How many more of this call site's sets would have fitted in its fullest pool.",
  ),
  refusals: count.describe("How many of this call site's calls failed on the strict device."),
});

export const swept = z.object({
  runs: count,
  repeatable: z.boolean().describe(
    "The program did the same amount of work in every baseline run.",
  ),
  work: z.object({ draws: count, writes: count })
    .describe("The work done in a baseline run. `draws` includes dispatches."),
  places: z.array(sweptCallSite).describe("The call sites, the most severe state first."),
});

export type SweepRow = z.infer<typeof sweepRow>;
export type SweepOutcome = SweepRow["outcome"];
export type When = SweepRow["when"];
export type SweptCallSite = z.infer<typeof sweptCallSite>;
export type Swept = z.infer<typeof swept>;
