import { plural, series } from "../../base/text/words.ts";
import type { ProfileAnswer, Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { type Question, UNKNOWN } from "../profile/probes.ts";
import { answerOf, answerText, QUESTIONS } from "../profile/questions.ts";
import { type AllocatorComparison, compareAllocators } from "./allocators.ts";
import { type FindingGroup, findingGroups } from "./findings.ts";
import { compareGrowth, type ScenarioGrowth } from "./growth.ts";
import { contrastOf } from "./rate_contrast.ts";
import { compareRates, type ScenarioRates } from "./rates.ts";
import {
  type Column,
  columnsByValue,
  columnsOf,
  isCompared,
  type Row,
  rowsOf,
  STATE_WORDS,
  valuesText,
} from "./rows.ts";
import { studiesOf, type Study } from "./samples.ts";
import { compareTimings, type TimingComparison } from "./timing.ts";

/** A stored answer, with the words in which it is shown. */
export type ShownAnswer = ProfileAnswer & { text: string };

/** One question of the profile, with an answer for each report. */
export interface ProfileRow {
  id: string;
  label: string;
  question: string;
  answers: (ShownAnswer | undefined)[];
  /** Each report's answer in words, if the verdicts differ on the scenarios that all reports ran. */
  differing?: (string | undefined)[];
  /** `differing` as a sentence. */
  difference?: string;
}

/** Reports aligned by scenario. Every output is rendered from a comparison, even of one report. */
export interface Comparison {
  columns: Column[];
  rows: Row[];
  profile: ProfileRow[];
  rates: ScenarioRates[];
  growth: ScenarioGrowth[];
  findings: FindingGroup[];
  allocators: AllocatorComparison[];
  timing: TimingComparison;
  /** Whether any scenario behaved differently. Timings are ignored. */
  changed: boolean;
}

export function compare(reports: readonly Report[]): Comparison {
  const columns = columnsOf(reports);
  const rows = rowsOf(columns);
  const profile = Object.entries(QUESTIONS).flatMap(([id, question]): ProfileRow[] => {
    const answers = reports.map(({ profile: { [id]: answer } }) =>
      answer && { ...answer, text: answerText(question, answer) }
    );
    if (answers.every((answer) => answer === undefined)) return [];
    const differing = differingAnswers(question, answers, rows);
    const difference = differing && valuesText(differing, columns);
    const { label } = question;
    return [{ id, label, question: question.question, answers, differing, difference }];
  });
  return {
    columns,
    rows,
    profile,
    rates: compareRates(rows),
    growth: compareGrowth(rows),
    findings: findingGroups(rows),
    allocators: rows.flatMap(compareAllocators),
    timing: compareTimings(columns, rows),
    changed: rows.some(({ changed }) => changed),
  };
}

/**
 * Answers the question again from only the scenarios that every report ran, so that an edited or
 * skipped scenario does not count as a difference. Returns undefined if the verdicts agree.
 */
function differingAnswers(
  question: Question,
  answers: (ProfileAnswer | undefined)[],
  rows: readonly Row[],
): (string | undefined)[] | undefined {
  const common = rows.filter(({ cells, hasSameRuns }) =>
    hasSameRuns && cells.every(({ state }, i) => state === "ran" || !answers[i])
  );
  const comparable = answers.map((answer, column) => {
    const results = common.flatMap(({ cells }): ScenarioResult | [] => cells[column]!.result ?? []);
    const again = answer && answerOf(question, results);
    return again?.verdict === UNKNOWN ? undefined : again;
  });
  const verdicts = columnsByValue(comparable.map((answer) => answer?.verdict));
  if (verdicts.length < 2) return undefined;
  return comparable.map((answer) => answer && answerText(question, answer));
}

/** Each question on which the drivers differ, with their answers. */
export function profileDifferences({ profile }: Comparison): string[] {
  return profile.flatMap(({ label, difference }) => difference ? `${label}: ${difference}` : []);
}

export function scenarioDifferences({ rows }: Comparison): string[] {
  return rows.flatMap(({ name, difference }) => difference ? `${name}: ${difference}` : []);
}

/** The scenarios that several reports ran, but never with the same first seed. */
export function sampledScenarios({ rows }: Comparison): Study[] {
  return studiesOf(rows).filter((study) =>
    finishedReports(study, rows) > 1 && !study.rows.some((row) => isCompared(rows[row]!))
  );
}

/** What could not be compared, and why. None of this counts as a change in a driver. */
export function exclusions({ rows, columns }: Comparison): string[] {
  // A run with another seed is a sample of the same scenario, and is compared by its rates.
  const reasons = Object.entries(STATE_WORDS).filter(([state]) => state !== "other-seed");
  return columns.flatMap(({ label, report }, column) =>
    reasons.flatMap(([state, words]) => {
      // Shipped reports have only the built-in scenarios, so other scenarios are expected to be missing.
      if (report.shipped && state === "missing") return [];
      const names = rows.filter(({ cells }) => cells[column]!.state === state).map(({ name }) =>
        name
      );
      const listed = names.length > 8 ? plural(names.length, "scenario") : series(names);
      return names.length > 0 ? [`${label}, ${words}: ${listed}.`] : [];
    })
  );
}

/** The comparison in a sentence or two. */
export function headline(comparison: Comparison): string {
  const sentences = [behaviourSentence(comparison), samplesSentence(comparison)].filter(Boolean);
  return sentences.join(" ") ||
    "No scenario ran in more than one report, so nothing could be compared.";
}

function behaviourSentence({ rows }: Comparison): string | undefined {
  const compared = rows.filter(isCompared);
  if (compared.length === 0) return undefined;
  const changed = compared.filter(({ changed }) => changed).length;
  const total = plural(compared.length, "scenario");
  return changed === 0
    ? `No change in behaviour in ${total}.`
    : `Behaviour differs in ${changed} of ${total}.`;
}

function samplesSentence(comparison: Comparison): string | undefined {
  const sampled = sampledScenarios(comparison);
  if (sampled.length === 0) return undefined;
  const rates = comparison.rates.filter(({ rows }) =>
    sampled.some((study) => study.rows[0] === rows[0])
  );
  const verdicts = rates.flatMap((one) => contrastOf(one)?.verdict ?? []);
  const differing = verdicts.filter((verdict) => verdict === "differ").length;
  const opening = `With different seeds, the reports are samples of ${
    plural(sampled.length, "scenario")
  }`;
  if (differing > 0) {
    const which = sampled.length > 1 ? ` in ${differing}` : "";
    return `${opening}, and the drivers' failure rates differ${which}.`;
  }
  return verdicts.length > 0 && verdicts.every((verdict) => verdict === "overlap")
    ? `${opening}, and the intervals of the drivers' failure rates overlap.`
    : `${opening}.`;
}

/** Names the scenarios that the headline does not count, if there are any. */
export function uncomparedNote({ rows }: Comparison): string | undefined {
  const studies = studiesOf(rows);
  const names = studies.filter((study) => finishedReports(study, rows) < 2).map(({ name }) => name);
  if (names.length === 0 || names.length === studies.length) return undefined;
  const which = names.length > 3 ? plural(names.length, "scenario") : series(names);
  return `Not compared: ${which}, which fewer than two drivers ran.`;
}

function finishedReports(study: Study, rows: readonly Row[]): number {
  return study.rows.flatMap((row) => rows[row]!.cells).filter(({ state }) => state === "ran")
    .length;
}
