// A driver's profile is a list of questions. Each is answered from the pools that scenarios mark
// with a `probe`.

import type { ProfileAnswer } from "../../model/format/report.ts";
import type { PoolResult, ScenarioResult } from "../../model/format/result.ts";
import type { Probe } from "../../model/format/terms.ts";

/** A pool that is marked with a probe, and the scenario that it ran in. */
export interface Probed {
  pool: PoolResult;
  scenario: ScenarioResult;
}

/** The part of an answer that each question works out for itself. */
export type ProbeReply =
  & Pick<ProfileAnswer, "verdict" | "summary">
  & Partial<Pick<ProfileAnswer, "concern" | "values">>;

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
  /** `pools` is never empty. */
  answer(pools: Probed[]): ProbeReply;
}

export const UNKNOWN = "unknown";

/** A `wording` that has a fixed text for each verdict. */
export function byVerdict(texts: Record<string, string>): Question["wording"] {
  return ({ verdict }) => Object.hasOwn(texts, verdict) ? texts[verdict] : undefined;
}

export function unknownBecause(summary: string): ProbeReply {
  return { verdict: UNKNOWN, summary };
}

/** The descriptor type that a probe is about: the first that its pool declares. */
export function probedType({ budgets }: PoolResult): string {
  return budgets[1]?.name.replace(/\[.*/, "") ?? "no type";
}
