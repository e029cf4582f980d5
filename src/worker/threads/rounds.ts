// Timing one thread, all with shared layouts, and all with their own, in turns.

import type { RoundPlan, ThreadRound } from "./copy.ts";
import { type Rates, ROUNDS } from "./speedup.ts";

/** Long enough for the clock and the threads' start, and short enough to fall between disturbances. */
const ROUND_MS = 10;

/** In these, V8 compiles the loop and the number of laps settles. */
const WARM_UP_TURNS = 2;
const MAX_TURNS = WARM_UP_TURNS + 2 * ROUNDS;

/** A round counts only if no thread waited for a core for more than this share of it. */
const MAX_LOST_SHARE = 0.1;

const FIRST_LAP_CALLS = 256;

export type Timed =
  | { rates: Rates; timedCalls: number }
  | { unknown: "no-calls" | "other-results" | "busy" };

/** Runs a round on all threads, or on `only` that one. */
export type RunRound = (plan: RoundPlan, only?: number) => Promise<ThreadRound[]>;

export async function timeInTurns(
  runRound: RunRound,
  { threads, longestLapMs }: { threads: number; longestLapMs: number },
): Promise<Timed> {
  const lap = await longestLap(runRound, longestLapMs);
  if (lap.judgement) return { unknown: "other-results" };
  const { calls } = lap;
  if (calls === 0) return { unknown: "no-calls" };

  const rates: Rates = { one: [], shared: [], own: [] };
  const laps = { one: 1, shared: 1, own: 1 };
  for (let turn = 0; turn < MAX_TURNS; turn++) {
    for (const kind of ["one", "shared", "own"] as const) {
      if (rates[kind].length === ROUNDS) continue;
      const plan: RoundPlan = {
        layouts: kind === "own" ? "own" : "shared",
        calls,
        laps: laps[kind],
      };
      const round = await runRound(plan, kind === "one" ? turn % threads : undefined);
      if (round.some(({ judgement }) => judgement)) return { unknown: "other-results" };
      const ms = Math.max(...round.map(({ ms }) => ms));
      const lost = Math.max(...round.map(({ lostShare }) => lostShare));
      if (turn >= WARM_UP_TURNS && lost <= MAX_LOST_SHARE && ms >= ROUND_MS / 2) {
        rates[kind].push(round.reduce((sum, { calls }) => sum + calls, 0) / ms);
      }
      const busyMs = Math.max(
        ...round.map(({ ms, lostShare }) => ms * Math.max(0.1, 1 - lostShare)),
      );
      laps[kind] = Math.max(1, Math.round(laps[kind] * ROUND_MS / busyMs));
    }
  }
  const isWhole = Object.values(rates).every(({ length }) => length === ROUNDS);
  return isWhole ? { rates, timedCalls: calls } : { unknown: "busy" };
}

/** The whole scenario, or as many of its first calls as one thread makes in about `ms`. */
async function longestLap(runRound: RunRound, ms: number): Promise<ThreadRound> {
  for (let calls = FIRST_LAP_CALLS;; calls *= 2) {
    // The first call of a kind is slow, and so is a lap in which V8 compiles, so a long lap is tried again.
    const plan: RoundPlan = { layouts: "shared", calls, laps: 1 };
    let [lap] = await runRound(plan, 0) as [ThreadRound];
    if (!lap.judgement && lap.ms > ms / 2) [lap] = await runRound(plan, 0) as [ThreadRound];
    if (lap.judgement || lap.calls < calls || lap.ms > ms / 2) return lap;
  }
}
