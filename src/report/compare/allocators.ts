// Ranks the allocators of a frames step. docs/allocators.md describes the order.

import { quote } from "../../base/text/suggest.ts";
import { bytes, number, series } from "../../base/text/words.ts";
import type { AllocatorAdvice } from "../../model/format/advice.ts";
import type { AllocatorResult } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { Row } from "./rows.ts";

/** `objection` says why the allocator is unsafe, by the specification or on this driver. */
export type RankedAllocator = AllocatorResult & { objection?: string };

/** The allocators of one frames step. */
export interface AllocatorComparison {
  /** The index of the scenario's row. */
  row: number;
  scenario: string;
  step: string;
  /** Best first, for each driver that completed the scenario. */
  rankings: { driver: string; allocators: RankedAllocator[] }[];
  /** The specification's verdict on each allocator. Reports from the first release have none. */
  advice: AllocatorAdvice[];
  recommended: string | null;
  /** The allocators that tie for first, if there is a tie. `recommended` is then the first by name. */
  tied?: string[];
  reason: string;
}

/** One allocator, with what it did on each driver. */
interface RankingCandidate {
  name: string;
  results: (AllocatorResult & { driver: string; overLimit: boolean })[];
  advice: AllocatorAdvice | undefined;
}

/** Shorter runs mostly measure JIT compilation, which slows whichever allocator runs first. */
const MIN_TIMED_FRAMES = 500;
const MIN_TIMED_REQUESTS = 100_000;

/** What went wrong on a driver, if anything did. */
function flawOf({ unserved, layoutsTooLarge, leak }: AllocatorResult): string | undefined {
  if (layoutsTooLarge > 0) return "had no pool large enough for one of the layouts";
  if (unserved > 0) return "did not recover from a failed allocation";
  if (leak) return "never recycled its pool";
}

/** Why an allocator must not be recommended, as sentences. A safe allocator has no objections. */
function objections({ name, results, advice }: RankingCandidate): string[] {
  const flaws = Map.groupBy(
    results,
    (result) =>
      flawOf(result) ??
        (result.overLimit ? "exceeded the limit on update-after-bind pools" : undefined) ??
        // Without the specification's verdict, a run is evidence only once it has recycled a pool.
        (!advice && result.levelFromFrame === null
          ? "had recycled nothing when the run ended"
          : undefined),
  );
  return [
    ...advice?.verdict.state === "unsafe"
      ? [`${quote(name)} is unsafe. ${advice.verdict.notes[0]?.text}`]
      : [],
    ...[...flaws].flatMap(([flaw, where]) =>
      flaw ? [`${quote(name)} ${flaw} on ${series(where.map(({ driver }) => driver))}.`] : []
    ),
  ];
}

/** The allocator's highest figure on any driver. */
function most({ results }: RankingCandidate, figure: (result: AllocatorResult) => number): number {
  return Math.max(...results.map(figure));
}

interface Criterion {
  /** Whether `a` is clearly better than `b`. */
  beats(a: RankingCandidate, b: RankingCandidate): boolean;
  why(winner: RankingCandidate, loser: RankingCandidate): string;
}

function fewer(what: string, figure: (result: AllocatorResult) => number): Criterion {
  return {
    beats: (a, b) => most(a, figure) < most(b, figure),
    why: (a, b) =>
      `it ${what}: at most ${number(most(a, figure))} against ${number(most(b, figure))}`,
  };
}

const exceedsLimits = (one: RankingCandidate): boolean =>
  most(one, ({ recoveredFailures, overcommitted }) => recoveredFailures + overcommitted) > 0;
const hostBytes = ({ curve }: AllocatorResult): number =>
  Math.max(0, ...curve.host.map((bytes) => bytes ?? 0));
const timed = ({ results }: RankingCandidate): AllocatorResult[] =>
  results.filter(({ frameTime }) => !frameTime.meaningless);

const CRITERIA: Criterion[] = [
  {
    beats: (a, b) => objections(a).length === 0 && objections(b).length > 0,
    why: () => "it is safe",
  },
  {
    beats: (a, b) => !a.advice?.exposed && b.advice?.exposed === true,
    why: () => "its pools cannot fragment",
  },
  {
    beats: (a, b) => !exceedsLimits(a) && exceedsLimits(b),
    why: () => "it never exceeds a pool's limits",
  },
  fewer("has fewer failed allocations", ({ recoveredFailures }) => recoveredFailures),
  fewer("creates fewer pools", ({ peakPools }) => peakPools),
  fewer("reserves fewer descriptors", ({ peakCapacity }) => peakCapacity),
  {
    beats: (a, b) =>
      a.results.some(({ curve }) => curve.host.some((bytes) => bytes !== null)) &&
      most(b, hostBytes) > 2 * most(a, hostBytes) + 4 * MEMORY_RESOLUTION,
    why: (a, b) =>
      `it uses less memory: at most ${bytes(most(a, hostBytes))} against ${
        bytes(most(b, hostBytes))
      }`,
  },
  {
    beats: (a, b) =>
      timed(a).length > 0 &&
      timed(a).every(({ frames, requests, frameTime }, i) =>
        frames >= MIN_TIMED_FRAMES && requests >= MIN_TIMED_REQUESTS &&
        (timed(b)[i]?.frameTime.medianNs ?? 0) > Math.max(2 * frameTime.medianNs, frameTime.p99Ns)
      ),
    why: (a) =>
      `its frames take less than half the time on every driver${
        timed(a).length < a.results.length ? " that was timed" : ""
      }`,
  },
];

/** The candidates that tie for first. Each criterion in turn drops those that another candidate beats. */
function best(candidates: RankingCandidate[]): RankingCandidate[] {
  return CRITERIA.reduce(
    (left, { beats }) => left.filter((one) => !left.some((other) => beats(other, one))),
    candidates,
  );
}

/** Best first. Ties are sorted by name, so that the order in the scenario file does not matter. */
function ranked(candidates: RankingCandidate[]): RankingCandidate[] {
  if (candidates.length === 0) return [];
  const first = best(candidates).sort((a, b) => a.name < b.name ? -1 : 1);
  return [...first, ...ranked(candidates.filter((one) => !first.includes(one)))];
}

/** Ranks the allocators of each frames step in a scenario, and recommends one. */
export function compareAllocators({ name, runs }: Row, row: number): AllocatorComparison[] {
  const entries = runs.flatMap(({ result, label }) =>
    result.status !== "completed" ? [] : result.allocators.map((one) => ({
      ...one,
      driver: label,
      overLimit: result.findings.some(({ id, pool }) =>
        id === "update-after-bind-limit" && pool === one.name
      ),
    }))
  );
  const stopped = runs.flatMap(({ result: { status }, label }) =>
    status === "completed" || status === "skipped" ? [] : label
  );
  // Reports may have been made with different --gpu files, and then the harshest verdict counts.
  const verdicts = runs.flatMap(({ result }) => result.allocatorAdvice ?? [])
    .sort((a, b) => +a.safe - +b.safe);
  const candidatesIn = (results: typeof entries): RankingCandidate[] =>
    ranked(Array.from(Map.groupBy(results, ({ name }) => name), ([name, results]) => ({
      name,
      results,
      advice: verdicts.find((advice) => advice.name === name),
    })));

  return Array.from(Map.groupBy(entries, ({ step }) => step), ([step, results]) => {
    const rankings = Array.from(Map.groupBy(results, ({ driver }) => driver), ([driver, own]) => ({
      driver,
      allocators: candidatesIn(own).map((one) => ({
        ...one.results[0]!,
        objection: objections(one)[0],
      })),
    }));
    const candidates = candidatesIn(results);
    const verdict = stopped.length > 0
      ? {
        recommended: null,
        reason: `No recommendation: the scenario did not finish on ${series(stopped)}.`,
      }
      : recommend(candidates);
    return {
      row,
      scenario: name,
      step,
      rankings,
      advice: candidates.flatMap(({ advice }) => advice ?? []),
      ...verdict,
    };
  });
}

/** `candidates` is best first. */
function recommend(
  candidates: RankingCandidate[],
): Pick<AllocatorComparison, "recommended" | "tied" | "reason"> {
  const rejections = candidates.flatMap(objections);
  const safe = candidates.filter((one) => objections(one).length === 0);
  if (safe.length === 0) {
    return { recommended: null, reason: ["None is safe.", ...rejections].join(" ") };
  }

  const winners = best(safe);
  const winner = winners[0]!;
  const runnerUp = safe.find((one) => !winners.includes(one));
  const names = winners.map(({ name }) => name);
  const decisive = runnerUp && CRITERIA.find(({ beats }) => beats(winner, runnerUp));
  const sentences = [
    names.length > 1
      ? `It is a tie between ${series(names.map(quote))}: use ${
        names.length > 2 ? "any" : "either"
      }.`
      : `Use ${quote(winner.name)}.`,
    decisive &&
    `${quote(winner.name)} ranks above ${quote(runnerUp.name)} because ${
      decisive.why(winner, runnerUp)
    }.`,
    safe.length === 1 && (candidates.length > 1 ? "It is the only safe one." : "It is safe."),
    !winner.advice &&
    "This is based on these drivers alone. Run `poolscope check` for a verdict based on the specification.",
    ...rejections,
  ];
  return {
    recommended: winner.name,
    tied: names.length > 1 ? names : undefined,
    reason: sentences.filter(Boolean).join(" "),
  };
}

/** The recommendation in one sentence, without its reasons. */
export function choiceText({ recommended, tied, advice }: AllocatorComparison): string {
  if (recommended === null) return "None is recommended.";
  const choice = tied
    ? `It is a tie between ${series(tied.map(quote))}`
    : `Use ${quote(recommended)}`;
  return `${choice}${advice.length > 0 ? "" : ", based on these drivers alone"}.`;
}
