// Set ownership: which parts of a program allocated the sets in a pool.

import { z } from "zod";
import { count, stack } from "./parts.ts";

export const setOwner = z.object({
  name: z.string().describe(
    "A function's name, or else its address. Without call stacks, a layout's name.",
  ),
  source: z.string().optional().describe(
    "The source file and line that distinguish this owner from the others.",
  ),
  stack: stack.describe(
    "A few stack frames, from the owner's function outward. Empty for a capture.",
  ),
});

export const setOwnership = z.object({
  holders: z.array(
    setOwner.extend({
      sets: count,
      share: count.describe("The owner's fraction of `held.amount`."),
    }),
  )
    .optional().describe("The few owners that used most of a program's pool, the largest first."),
  held: z.object({
    at: z.enum(["refusal", "overdraft", "peak"])
      .describe(
        "When ownership was sampled: at the first failure that the program did not " +
          "recover from (`refusal`), when a pool limit was first exceeded (`overdraft`), or " +
          "when the most sets were live (`peak`).",
      ),
    budget: z.string().describe(
      "The pool limit that `amount` counts: one that ran out, or else the fullest.",
    ),
    amount: count,
    sets: count,
  }).optional().describe("The total over all owners."),
});

export type SetOwner = z.infer<typeof setOwner>;
export type SetOwnership = z.infer<typeof setOwnership>;
