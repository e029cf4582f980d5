// What a report says about the copies of a scenario that ran on concurrent threads.

import { z } from "zod";
import { count } from "./parts.ts";

const range = z.object({ low: count, high: count });

export const threadsResult = z.object({
  count,
  speedup: count.nullable().describe(
    "Calls per second on all threads divided by calls per second on one thread, with " +
      "shared layouts. This is the median of the rounds.",
  ),
  speedupOwnLayouts: count.nullable().describe(
    "The speed-up when each thread has its own layouts.",
  ),
  spread: z.object({ speedup: range, speedupOwnLayouts: range }).optional()
    .describe("The range over the rounds, excluding the fastest and the slowest."),
  scaling: z.enum(["scales", "own-layouts", "no-gain", "unclear"]).optional()
    .describe("Whether more threads are faster, and whether they need their own layouts to be."),
  timedCalls: count.optional().describe("How many calls were timed, from the scenario's start."),
  unknown: z.enum([
    "not-run",
    "stopped",
    "emulated",
    "few-cores",
    "validation",
    "no-calls",
    "other-results",
    "busy",
  ]).optional().describe("Why the speed-up was not measured."),
  reason: z.string().optional().describe("Why the threads stopped early."),
});

export type ThreadsResult = z.infer<typeof threadsResult>;
export type MeasuredRange = z.infer<typeof range>;
