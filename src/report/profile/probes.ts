import type { ProfileAnswer } from "../../model/format/report.ts";
import type { PoolResult, ScenarioResult } from "../../model/format/result.ts";
import type { Probe } from "../../model/format/terms.ts";

/** A pool that a scenario offers as evidence. */
export interface Probed {
  pool: PoolResult;
  scenario: ScenarioResult;
}

export type ProbeReply =
  & Pick<ProfileAnswer, "verdict" | "summary">
  & Partial<Pick<ProfileAnswer, "concern" | "values">>;

export interface Question {
  /** A few words, for a table's first column. */
  label: string;
  question: string;
  probes: Probe[];
  /** Whether a crash is an answer. Otherwise only completed scenarios count. */
  aboutCrashes?: boolean;
  /** `pools` is never empty. */
  answer(pools: Probed[]): ProbeReply;
}

export const UNKNOWN = "unknown";

export function unknownBecause(summary: string): ProbeReply {
  return { verdict: UNKNOWN, summary };
}

/** The descriptor type that a probe is about: the first that its pool declares. */
export function probedType({ budgets }: PoolResult): string {
  return budgets[1]?.name.replace(/\[.*/, "") ?? "no type";
}
