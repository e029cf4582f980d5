// The result of `compare --baseline`, for drivers and for programs alike. Every output only formats it.

import type { Interval } from "../../analysis/statistics/student.ts";

/** Worst first. `neutral` is a change that is neither better nor worse. */
export const DIRECTIONS = ["new", "worse", "fixed", "better", "neutral"] as const;

export type Direction = typeof DIRECTIONS[number];

export interface Change {
  direction: Direction;
  /** A stable word for scripts: a finding's id, or a measure such as "failure-rate". */
  kind: string;
  /** The scenario, or for a program the pool or call site. It is one of the pair's `compared`. */
  subject: string;
  /** Further subjects that show the same change. `detail` names them too. */
  alsoIn?: string[];
  /** What changed, as a phrase that needs no other context than the subject. */
  title: string;
  /** The two results in words. A new or fixed finding has neither. */
  before?: string;
  after?: string;
  /** The size of a numeric change, with its 95% interval if several seeds were paired. */
  amount?: { before: number; after: number; interval?: Interval; text: string };
  /** Further sentences, such as the finding's message. */
  detail?: string;
}

export interface LatencyRatio {
  scenario: string;
  call: string;
  beforeNs: number;
  afterNs: number;
  ratio: number;
}

/** One driver or one program, before and after. */
export interface PairResult {
  before: string;
  after: string;
  /** The subjects that both sides have, whether or not they changed. */
  compared: string[];
  /** Worst first. */
  changes: Change[];
  notCompared: { subject: string; reason: string }[];
  latency: LatencyRatio[];
  warnings: string[];
}

export interface BaselineComparison {
  of: "drivers" | "programs";
  outcome: "passes" | "fails" | "nothing-compared";
  pairs: PairResult[];
  /** Warnings that belong to no pair, such as a report that has no partner. */
  warnings: string[];
}

export function isRegression({ direction }: Change): boolean {
  return direction === "new" || direction === "worse";
}

/** Sorts each pair's changes by direction, keeping their order within it, and decides the outcome. */
export function baselineComparison(
  of: BaselineComparison["of"],
  pairs: readonly PairResult[],
  warnings: string[],
): BaselineComparison {
  const rank = ({ direction }: Change): number => DIRECTIONS.indexOf(direction);
  const outcome = pairs.every(({ compared }) => compared.length === 0)
    ? "nothing-compared"
    : pairs.some(({ changes }) => changes.some(isRegression))
    ? "fails"
    : "passes";
  return {
    of,
    outcome,
    pairs: pairs.map((pair) => ({
      ...pair,
      changes: pair.changes.toSorted((a, b) => rank(a) - rank(b)),
    })),
    warnings,
  };
}
