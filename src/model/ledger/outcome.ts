import type { OutcomeName } from "../format/terms.ts";

/** Outcomes as indices into OUTCOMES, so that counting one is an array increment. */
export const Outcome = {
  ok: 0,
  overcommitted: 1,
  outOfMemory: 2,
  exhausted: 3,
  undetermined: 4,
  violation: 5,
  fragmented: 6,
} as const satisfies Record<OutcomeName, number>;

export type Outcome = typeof Outcome[OutcomeName];
