// What a program's pools declare and leave unused, and the memory that they reserve on a driver.

import { z } from "zod";
import { count, stack } from "./parts.ts";

const creationSite = z.object({
  name: z.string().describe("The name of the first of its pools."),
  stack: stack.describe("The innermost frames of the call stack. Empty for a capture."),
});

const omittedSites = count.describe("How many smaller creation sites are not listed in `sites`.");

const limitUse = z.object({
  name: z.string().describe("maxSets, or a descriptor type."),
  declared: count,
  used: count.describe("The sum of each pool's own peak usage, up to what that pool declares."),
  unusedShare: count,
});

const capacityUse = z.object({ pools: count, limits: z.array(limitUse) });

export const capacity = capacityUse.extend({
  sites: z.array(capacityUse.extend(creationSite.shape))
    .describe("The same by creation site, with the most unused capacity first."),
  omittedSites,
}).describe("The pools that were live when the program's declared capacity was at its peak.");

const reservation = z.object({
  pools: count,
  reservedBytes: count.nullable().describe(
    "The memory that creating these pools allocates on the driver. Null if it is unknown.",
  ),
  neededBytes: count.nullable().describe(
    "The same, if each pool declared exactly its own peak usage. Another run may need more.",
  ),
  unmeasuredPools: count.optional().describe(
    "How many of the pools both figures leave out, which makes `reservedBytes` a lower bound.",
  ),
  neededIsUpperBound: z.boolean().optional().describe(
    "Some pools were counted with more than their own peak usage, to bound the work.",
  ),
});

export const poolMemory = z.object({
  driver: z.string().describe("The lab driver's name, or the name of the program's own device."),
  ...reservation.shape,
  whyUnknown: z.enum(["driver-failed", "not-at-creation", "not-created"]).optional().describe(
    "`not-at-creation` means that a pool's size had no visible effect on the memory that its " +
      "creation allocated. `not-created` means that the driver created none of the pools.",
  ),
  peakIsPartial: z.boolean().optional().describe(
    "The pools changed too often to follow to the end, so the true peak may be higher.",
  ),
  sites: z.array(reservation.extend(creationSite.shape))
    .describe("The same by creation site, with the most bytes first."),
  omittedSites,
}).describe("The pools that were live when their memory on this driver was at its peak.");

export type CreationSiteMemory = z.infer<typeof creationSite>;
export type PoolLimitUse = z.infer<typeof limitUse>;
export type Capacity = z.infer<typeof capacity>;
export type Reservation = z.infer<typeof reservation>;
export type PoolMemory = z.infer<typeof poolMemory>;
