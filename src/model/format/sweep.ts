// What `stress --sweep` found at each place.

import { z } from "zod";
import { count, stack } from "./parts.ts";

/** The likeliest first. */
export const WHENS = ["now", "more-load", "out-of-memory"] as const;

/** The gravest first. `counted` and `never-full` are safe with nothing forced. */
export const PLACE_STATES = [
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
  place: z.string().describe("The `id` of its entry in `swept.places`."),
  call,
  code: z.string(),
  stack,
  when: z.enum(WHENS).describe("What it takes for a player to meet this failure."),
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
  force: z.string().describe("`stress --force` takes this, and forces just this failure."),
});

const sweptPlace = z.object({
  id: z.string(),
  call,
  stack,
  state: z.enum(PLACE_STATES),
  suppressed: z.boolean().optional().describe("Its finding is suppressed."),
  room: count.optional().describe("How many more of its sets its fullest pool had room for."),
  refusals: count.describe("How often the strict device refused it."),
});

export const swept = z.object({
  runs: count,
  repeatable: z.boolean().describe("It did equal work in all runs with nothing refused."),
  work: z.object({ draws: count, writes: count })
    .describe("With nothing refused. `draws` counts dispatches too."),
  places: z.array(sweptPlace).describe("The gravest first."),
});

export type SweepRow = z.infer<typeof sweepRow>;
export type SweepOutcome = SweepRow["outcome"];
export type When = SweepRow["when"];
export type SweptPlace = z.infer<typeof sweptPlace>;
export type Swept = z.infer<typeof swept>;
