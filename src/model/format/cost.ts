// What a program's descriptor pool calls cost, in calls and in driver time.

import { z } from "zod";
import { count, stack } from "./parts.ts";

export const POOL_CALLS = ["allocate", "free", "reset", "create-pool", "destroy-pool"] as const;

const driverNs = count.optional().describe(
  "The total time spent in the driver that the program ran on. Absent for a " +
    "capture, which has no timings.",
);

export const callSite = z.object({
  call: z.enum(POOL_CALLS),
  stack: stack.describe("The innermost frames of the call stack. Empty for a capture."),
  calls: count,
  driverNs,
  callsPerFrame: count.optional().describe("The mean over the frames that `cost.frames` covers."),
});

export const cost = z.object({
  calls: count.describe("The total over all call sites, as is `driverNs`."),
  driverNs,
  omittedSites: count.describe("How many cheaper call sites are not listed in `sites`."),
  frames: z.object({
    unit: z.enum(["frame", "submit"]).describe(
      "Queue submits are counted if the program presents no frames.",
    ),
    count,
    calls: count,
    driverNs,
    worst: z.object({
      number: count.describe("The frame's number, starting at 1."),
      calls: count,
      poolsMade: count,
      driverNs: count,
      dearest: callSite.describe(
        "The call site that spent the most time in this frame, with its figures for this " +
          "frame alone.",
      ),
    }).optional().describe("The frame that spent the most time in the driver."),
  }).optional().describe(
    "Covers the complete frames after start-up, which is the first frame with a pool call.",
  ),
});

export type TimedCall = typeof POOL_CALLS[number];
export type TimedCallSite = z.infer<typeof callSite>;
export type Cost = z.infer<typeof cost>;
