// Timing one thread, all with shared layouts, and all with their own, in turns.

import type { RoundPlan, ThreadRound } from "./copy.ts";
import type { Effort } from "./effort.ts";
import { type Rates, ROUNDS } from "./speedup.ts";

/** Long enough for the clock and the threads' start, and short enough to fall between disturbances. */
const ROUND_MS = 10;

/** In these, V8 compiles the loop and the number of laps settles. */
const WARM_UP_TURNS = 4;

/** A turn counts only if no thread waited for a core for more than this share of a round. */
const MAX_LOST_SHARE = 0.1;

/** Nor does it count if plain work gained less from the threads, or more than they can give. */
const MIN_CONTROL_GAIN = 1.5;
const MAX_CONTROL_GAIN_A_THREAD = 1.25;

const FIRST_LAP_CALLS = 256;

const KINDS = ["one", "shared", "own"] as const;

type Turn = Record<keyof Rates, ThreadRound[]>;

export type Timed =
  | { rates: Rates; timedCalls: number }
  | { unknown: "no-calls" | "other-results" | "busy" };

/** Runs a round on all threads, or on `only` that one. */
export type RunRound = (plan: RoundPlan, only?: number) => Promise<ThreadRound[]>;

export async function timeInTurns(
  runRound: RunRound,
  threads: number,
  { longestLapMs, retries }: Effort,
): Promise<Timed> {
  const lap = await longestLap(runRound, longestLapMs);
  if (lap.judgement) return { unknown: "other-results" };
  const { calls } = lap;
  if (calls === 0) return { unknown: "no-calls" };

  const rates: Rates = { one: [], shared: [], own: [] };
  const laps = { one: 1, shared: 1, own: 1 };
  for (let number = 0; rates.one.length < ROUNDS; number++) {
    if (number - WARM_UP_TURNS - rates.one.length > retries) return { unknown: "busy" };
    const turn: Turn = { one: [], shared: [], own: [] };
    for (const kind of KINDS) {
      const plan: RoundPlan = {
        layouts: kind === "own" ? "own" : "shared",
        calls,
        laps: laps[kind],
      };
      const round = turn[kind] = await runRound(
        plan,
        kind === "one" ? number % threads : undefined,
      );
      if (round.some(({ judgement }) => judgement)) return { unknown: "other-results" };
      laps[kind] = Math.max(1, Math.round(laps[kind] * ROUND_MS / Math.max(...round.map(ownMs))));
    }
    if (number < WARM_UP_TURNS || !isUndisturbed(turn)) continue;
    for (const kind of KINDS) rates[kind].push(sum(turn[kind], "calls") / longestMs(turn[kind]));
  }
  return { rates, timedCalls: calls };
}

function isUndisturbed(turn: Turn): boolean {
  const rounds = Object.values(turn);
  const gains = [turn.shared, turn.own].map((round) =>
    sum(round, "controlRate") / sum(turn.one, "controlRate")
  );
  return rounds.flat().every(({ lostShare }) => lostShare <= MAX_LOST_SHARE) &&
    rounds.every((round) => longestMs(round) >= ROUND_MS / 2) &&
    gains.every((gain) =>
      gain >= MIN_CONTROL_GAIN && gain <= turn.shared.length * MAX_CONTROL_GAIN_A_THREAD
    );
}

function sum(round: ThreadRound[], key: "calls" | "controlRate"): number {
  return round.reduce((total, thread) => total + thread[key], 0);
}

function longestMs(round: ThreadRound[]): number {
  return Math.max(...round.map(({ ms }) => ms));
}

/** About what the round would have taken on an idle machine. It is never 0, even on a coarse clock. */
function ownMs({ ms, lostShare }: ThreadRound): number {
  return Math.max(ms * (1 - lostShare), ms / 10, 0.001);
}

/** The whole scenario, or as many of its first calls as one thread makes in about `ms`. */
async function longestLap(runRound: RunRound, ms: number): Promise<ThreadRound> {
  for (let calls = FIRST_LAP_CALLS;; calls *= 2) {
    // The first call of a kind is slow, and so is a lap in which V8 compiles, so a long lap is tried again.
    const plan: RoundPlan = { layouts: "shared", calls, laps: 1 };
    let [lap] = await runRound(plan, 0) as [ThreadRound];
    if (!lap.judgement && ownMs(lap) > ms / 2) [lap] = await runRound(plan, 0) as [ThreadRound];
    if (lap.judgement || lap.calls < calls || ownMs(lap) > ms / 2) return lap;
  }
}
