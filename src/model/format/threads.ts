// What a report says about the copies of a scenario that ran at once.

import { z } from "zod";
import { count } from "./parts.ts";

const range = z.object({ low: count, high: count });

export const threadsResult = z.object({
  count,
  speedup: count.nullable().describe(
    "Calls a second of all threads over those of one, with shared layouts: the median round.",
  ),
  speedupOwnLayouts: count.nullable().describe("The same, where each thread has its own layouts."),
  spread: z.object({ speedup: range, speedupOwnLayouts: range }).optional()
    .describe("The range of the rounds, without the fastest and the slowest."),
  scaling: z.enum(["scales", "own-layouts", "no-gain", "unclear"]).optional()
    .describe("Whether the threads gain, and what that takes."),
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
  ]).optional().describe("Why there is no speed-up."),
  reason: z.string().optional().describe("What stopped the copies."),
});

export type ThreadsResult = z.infer<typeof threadsResult>;
export type MeasuredRange = z.infer<typeof range>;
