/** How much time the timing of a scenario on threads may take. */
export interface Effort {
  /** As much of the scenario is timed as one thread does in this time. */
  longestLapMs: number;
  /** After this many disturbed turns, the machine is too busy. */
  retries: number;
}

export const FULL_EFFORT: Effort = { longestLapMs: 200, retries: 30 };

/** The built-in scenarios repeat the same few calls, and must leave the suite quick. */
export const BUILT_IN_EFFORT: Effort = { longestLapMs: 5, retries: 10 };
