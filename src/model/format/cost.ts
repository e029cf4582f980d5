// What a program's pool calls cost it.

import { z } from "zod";
import { count, stack } from "./parts.ts";

export const POOL_CALLS = ["allocate", "free", "reset", "create-pool", "destroy-pool"] as const;

const driverNs = count.optional().describe(
  "The total time in the driver that the program ran on. A capture has no times.",
);

export const callSite = z.object({
  call: z.enum(POOL_CALLS),
  stack: stack.describe("Its innermost frames. A capture has none."),
  calls: count,
  driverNs,
  callsPerFrame: count.optional().describe("The mean over the frames of `cost.frames`."),
});

export const cost = z.object({
  calls: count.describe("Of all places, as `driverNs` is."),
  driverNs,
  omittedSites: count.describe("How many cheaper places `sites` leaves out."),
  frames: z.object({
    unit: z.enum(["frame", "submit"]).describe("Submits stand in where no frames are presented."),
    count,
    calls: count,
    driverNs,
    worst: z.object({
      number: count.describe("From 1."),
      calls: count,
      poolsMade: count,
      driverNs: count,
      dearest: callSite.describe("The place that took the most of that time, with its share."),
    }).optional().describe("The one with the most time in the driver."),
  }).optional().describe("The whole frames after the first with a pool call, which is start-up."),
});

export type PoolCall = typeof POOL_CALLS[number];
export type CallSite = z.infer<typeof callSite>;
export type Cost = z.infer<typeof cost>;
