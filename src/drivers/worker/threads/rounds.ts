// Times three configurations: one thread, all threads with shared layouts, and all threads with
// their own layouts. A round times one configuration, and a turn is one round of each.

import type { RoundPlan, ThreadRound } from "./copy.ts";
import type { Effort } from "./effort.ts";
import { type Rates, ROUNDS } from "./speedup.ts";

/**
 * A round's target length: long enough to dwarf clock error and thread start-up, and short enough
 * to fit between disturbances.
 */
const ROUND_MS = 10;

/** The first turns are discarded, because V8 compiles the loop and the number of laps settles. */
const WARM_UP_TURNS = 4;

/** A turn counts only if no thread waited for a core for more than this share of a round. */
const MAX_LOST_SHARE = 0.1;

/**
 * A turn counts only if the baseline workload's speed-up on all threads is plausible: at least the
 * minimum, and at most the maximum times the number of threads.
 */
const MIN_BASELINE_SPEEDUP = 1.5;
const MAX_BASELINE_SPEEDUP_PER_THREAD = 1.25;

const FIRST_LAP_CALLS = 256;

const KINDS = ["one", "shared", "own"] as const;

type Turn = Record<keyof Rates, ThreadRound[]>;

/** The measured call rates, or the reason why there are none. */
export type Timed =
  | { rates: Rates; timedCalls: number }
  | { unknown: "no-calls" | "other-results" | "busy" };

/** Runs a round on all threads, or on just the thread with the index `only`. */
export type RunRound = (plan: RoundPlan, only?: number) => Promise<ThreadRound[]>;

/** Runs turns until enough of them were undisturbed. */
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
      laps[kind] = Math.max(
        1,
        Math.round(laps[kind] * ROUND_MS / Math.max(...round.map(idleMachineMs))),
      );
    }
    if (number < WARM_UP_TURNS || !isUndisturbed(turn)) continue;
    for (const kind of KINDS) rates[kind].push(sum(turn[kind], "calls") / longestMs(turn[kind]));
  }
  return { rates, timedCalls: calls };
}

function isUndisturbed(turn: Turn): boolean {
  const rounds = Object.values(turn);
  const speedups = [turn.shared, turn.own].map((round) =>
    sum(round, "baselineRate") / sum(turn.one, "baselineRate")
  );
  return rounds.flat().every(({ lostShare }) => lostShare <= MAX_LOST_SHARE) &&
    rounds.every((round) => longestMs(round) >= ROUND_MS / 2) &&
    speedups.every((speedup) =>
      speedup >= MIN_BASELINE_SPEEDUP &&
      speedup <= turn.shared.length * MAX_BASELINE_SPEEDUP_PER_THREAD
    );
}

function sum(round: ThreadRound[], key: "calls" | "baselineRate"): number {
  return round.reduce((total, thread) => total + thread[key], 0);
}

function longestMs(round: ThreadRound[]): number {
  return Math.max(...round.map(({ ms }) => ms));
}

/** Estimates the round's time on an idle machine. It is never 0, even with a coarse clock. */
function idleMachineMs({ ms, lostShare }: ThreadRound): number {
  return Math.max(ms * (1 - lostShare), ms / 10, 0.001);
}

/** Finds a lap's length: the whole scenario, or as many calls as one thread makes in about `ms`. */
async function longestLap(runRound: RunRound, ms: number): Promise<ThreadRound> {
  for (let calls = FIRST_LAP_CALLS;; calls *= 2) {
    // A slow lap is measured twice, because a first call or V8's compiler may have slowed it.
    const plan: RoundPlan = { layouts: "shared", calls, laps: 1 };
    let [lap] = await runRound(plan, 0) as [ThreadRound];
    if (!lap.judgement && idleMachineMs(lap) > ms / 2) {
      [lap] = await runRound(plan, 0) as [ThreadRound];
    }
    if (lap.judgement || lap.calls < calls || idleMachineMs(lap) > ms / 2) return lap;
  }
}
