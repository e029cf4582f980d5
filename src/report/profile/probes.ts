// A driver's profile is a list of questions. Each is answered from the pools that scenarios mark
// with a `probe`, and checked against all other pools, so that no answer contradicts a finding.

import { plural, series } from "../../base/text/words.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { ProfileAnswer } from "../../model/format/report.ts";
import type { Finding, PoolResult, ScenarioResult } from "../../model/format/result.ts";
import { GROWTH_FACTOR, type Probe } from "../../model/format/terms.ts";

/** A pool, and the scenario that it ran in. */
export interface Probed {
  pool: PoolResult;
  scenario: ScenarioResult;
}

/** The part of an answer that each question works out for itself. */
export type ProbeReply =
  & Pick<ProfileAnswer, "verdict" | "summary">
  & Partial<Pick<ProfileAnswer, "concern" | "values">>
  & {
    /** The pools without the question's probes that the answer rests on too. */
    counterexamples?: Probed[];
  };

export interface Question {
  /** The name under which the answer is shown. */
  label: string;
  /** The question in full, which the JSON stores with the answer. */
  question: string;
  /** Words an answer for display after the label. Returns undefined to show the verdict itself. */
  wording?(answer: ProfileAnswer): string | undefined;
  probes: Probe[];
  /** Whether a crash is an answer. Otherwise only completed scenarios count. */
  aboutCrashes?: boolean;
  /** `pools` have the question's probes, and are never empty. `others` are the remaining pools. */
  answer(pools: Probed[], others: Probed[]): ProbeReply;
}

export const UNKNOWN = "unknown";

/** A `wording` that has a fixed text for each verdict. */
export function byVerdict(texts: Record<string, string>): Question["wording"] {
  return ({ verdict }) => Object.hasOwn(texts, verdict) ? texts[verdict] : undefined;
}

export function unknownBecause(summary: string): ProbeReply {
  return { verdict: UNKNOWN, summary };
}

export function findingsOf({ pool, scenario }: Probed, id: FindingId): Finding[] {
  return scenario.findings.filter((finding) => finding.id === id && finding.pool === pool.name);
}

/** Stands for maxSets in a pool that exceeds it only with sets that have no descriptors. */
export const EMPTY_SETS = "maxSets, with empty sets";

/** The limits past which a pool grew silently. An earlier release's report has only the finding. */
export function grownLimits(probed: Probed): string[] {
  const { exceeded, budgets } = probed.pool;
  if (exceeded) {
    return exceeded.filter(({ cause }) => cause === "growth")
      .map(({ name, emptySetsOnly }) => emptySetsOnly ? EMPTY_SETS : name);
  }
  if (findingsOf(probed, "silent-growth").length === 0) return [];
  if (budgets.slice(1).every(({ peak }) => peak === 0)) return [EMPTY_SETS];
  return budgets.filter(({ capacity, peak }) => capacity > 0 && peak >= GROWTH_FACTOR * capacity)
    .map(({ name }) => name);
}

export function wasFragmented({ pool }: Probed): boolean {
  return pool.outcomes.fragmented > 0;
}

/** Names the scenarios that the pools ran in, or counts them if there are many. */
export function scenariosText(pools: Probed[]): string {
  const names = [...new Set(pools.map(({ scenario }) => scenario.name))];
  return names.length > 3 ? plural(names.length, "other scenario") : series(names);
}

/** The descriptor type that a probe is about: the first that its pool declares. */
export function probedType({ budgets }: PoolResult): string {
  return budgets[1]?.name.replace(/\[.*/, "") ?? "no type";
}
