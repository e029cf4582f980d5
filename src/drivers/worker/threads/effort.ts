/** Bounds the time that is spent on timing a multithreaded scenario. */
export interface Effort {
  /** A lap covers as much of the scenario as one thread can run in this time. */
  longestLapMs: number;
  /** After this many disturbed turns, the machine is considered too busy to measure. */
  retries: number;
}

export const FULL_EFFORT: Effort = { longestLapMs: 200, retries: 30 };

/**
 * The built-in scenarios repeat the same few calls, so short laps suffice and keep the suite fast.
 */
export const BUILT_IN_EFFORT: Effort = { longestLapMs: 5, retries: 10 };
