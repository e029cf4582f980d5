// Who fills a pool.

import { z } from "zod";
import { count, stack } from "./parts.ts";

export const place = z.object({
  name: z.string().describe("A function, or else its address. With no stacks, a layout."),
  source: z.string().optional().describe("The file and the line that tell it from the others."),
  stack: stack.describe("A few frames, from that function outward. A capture has none."),
});

export const heapProfile = z.object({
  holders: z.array(place.extend({ sets: count, share: count.describe("Of `held.amount`.") }))
    .optional().describe("The few places that held most of a program's pool, the largest first."),
  held: z.object({
    at: z.enum(["refusal", "overdraft", "peak"])
      .describe("A pool's first unserved refusal, or else the moment with the most sets."),
    budget: z.string().describe("One that ran out, or else the fullest."),
    amount: count,
    sets: count,
  }).optional().describe("What all places held together, and when."),
});

export type SetOwner = z.infer<typeof place>;
export type HeapProfile = z.infer<typeof heapProfile>;
