import { capitalised, plural, series } from "../../base/text/words.ts";
import type { ProfileAnswer, Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { type Question, UNKNOWN } from "../profile/probes.ts";
import { answerOf, QUESTIONS } from "../profile/questions.ts";
import { type AllocatorComparison, compareAllocators } from "./allocators.ts";
import { type FindingGroup, findingGroups } from "./findings.ts";
import {
  type Column,
  columnsOf,
  contrast,
  isCompared,
  type Row,
  rowsOf,
  STATE_WORDS,
} from "./rows.ts";
import { compareTimings, type TimingComparison } from "./timing.ts";

export interface ProfileRow {
  id: string;
  label: string;
  question: string;
  answers: (ProfileAnswer | undefined)[];
  /** A sentence, where the answers differ on the scenarios that all of them ran. */
  difference?: string;
}

/** Any number of reports, lined up. Every output is made from this, for one report too. */
export interface Comparison {
  columns: Column[];
  rows: Row[];
  profile: ProfileRow[];
  findings: FindingGroup[];
  allocators: AllocatorComparison[];
  timing: TimingComparison;
  /** Whether any scenario behaved differently. Timing plays no part. */
  changed: boolean;
}

export function compare(reports: readonly Report[]): Comparison {
  const columns = columnsOf(reports);
  const rows = rowsOf(columns);
  const profile = Object.entries(QUESTIONS).flatMap(([id, question]): ProfileRow[] => {
    const answers = reports.map(({ profile }) => profile[id]);
    if (answers.every((answer) => answer === undefined)) return [];
    const difference = profileDifference(question, answers, columns, rows);
    return [{ id, label: question.label, question: question.question, answers, difference }];
  });
  return {
    columns,
    rows,
    profile,
    findings: findingGroups(rows),
    allocators: rows.flatMap(compareAllocators),
    timing: compareTimings(columns, rows),
    changed: rows.some(({ changed }) => changed),
  };
}

/** Asks the question again of the common scenarios alone, so that an edit or a skip is no change. */
function profileDifference(
  question: Question,
  answers: (ProfileAnswer | undefined)[],
  columns: readonly Column[],
  rows: readonly Row[],
): string | undefined {
  const common = rows.filter(({ cells }) =>
    cells.every(({ state }, i) => state === "ran" || !answers[i])
  );
  const verdicts = answers.map((answer, column) => {
    const results = common.flatMap(({ cells }): ScenarioResult | [] => cells[column]!.result ?? []);
    const verdict = answer && answerOf(question, results)?.verdict;
    return verdict === UNKNOWN ? undefined : verdict;
  });
  const text = contrast(verdicts, columns);
  return text && capitalised(text);
}

/** Each question on which the drivers differ, with their answers. */
export function profileDifferences({ profile }: Comparison): string[] {
  return profile.flatMap(({ question, difference }) =>
    difference ? `${question} ${difference}` : []
  );
}

export function scenarioDifferences({ rows }: Comparison): string[] {
  return rows.flatMap(({ name, difference }) => difference ? `${name}: ${difference}` : []);
}

/** What could not be compared, and why. None of it is a driver's change. */
export function exclusions({ rows, columns }: Comparison): string[] {
  return columns.flatMap(({ label, report }, column) =>
    Object.entries(STATE_WORDS).flatMap(([state, words]) => {
      // Results are shipped only for the built-in scenarios, so the lack of others is no news.
      if (report.shipped && state === "missing") return [];
      const names = rows.filter(({ cells }) => cells[column]!.state === state).map(({ name }) =>
        name
      );
      const listed = names.length > 8 ? plural(names.length, "scenario") : series(names);
      return names.length > 0 ? [`${label}, ${words}: ${listed}.`] : [];
    })
  );
}

/** The comparison in one sentence. */
export function headline({ rows }: Comparison): string {
  const compared = rows.filter(isCompared);
  const changed = compared.filter(({ changed }) => changed).length;
  if (compared.length === 0) {
    return "No scenario ran in more than one report, so nothing could be compared.";
  }
  const total = plural(compared.length, "scenario");
  return changed === 0
    ? `No change in behaviour, over ${total}.`
    : `Behaviour differs in ${changed} of ${total}.`;
}

/** Why the headline counts fewer scenarios than there are, where it does. */
export function uncomparedNote({ rows }: Comparison): string | undefined {
  const names = rows.filter((row) => !isCompared(row)).map(({ name }) => name);
  if (names.length === 0 || names.length === rows.length) return undefined;
  const which = names.length > 3 ? plural(names.length, "scenario") : series(names);
  const [is, it] = names.length === 1 ? ["is", "it"] : ["are", "them"];
  return `Of all ${rows.length}, ${which} ${is} not compared, because fewer than two drivers ran ${it}.`;
}
