// A comparison with a baseline, for the terminal.

import { number, plural, series } from "../../../base/text/words.ts";
import { printCapped, printInFull, type Section, sentenceEntry } from "../../terminal/section.ts";
import { type Ink, type Screen, Text } from "../../terminal/text.ts";
import {
  type BaselineComparison,
  type Change,
  type Direction,
  isRegression,
  type PairResult,
} from "../changes.ts";
import {
  byDirection,
  HEADINGS,
  LATENCY_HEADINGS,
  latencyRows,
  notComparedByReason,
  pairTitle,
  tally,
  valuesText,
  verdict,
  worstPairsFirst,
} from "./wording.ts";

/** The colour of each direction, and how many of its changes the short summary prints. */
const STYLES: Record<Direction, { ink?: Ink; cap: number }> = {
  new: { ink: "red", cap: 15 },
  worse: { ink: "red", cap: 15 },
  fixed: { ink: "green", cap: 10 },
  better: { ink: "green", cap: 10 },
  neutral: { cap: 5 },
};

const VERDICT_INKS: Record<BaselineComparison["outcome"], Ink> = {
  passes: "green",
  fails: "red",
  "nothing-compared": "yellow",
};

const MAX_REASONS = 5;
const MAX_SUBJECTS = 4;
const MAX_LATENCY_ROWS = { onePair: 5, severalPairs: 2 };

export function baselineSummary(
  comparison: BaselineComparison,
  screen: Screen,
  { page, verbose }: { page: string; verbose: boolean },
): string {
  const { outcome, pairs, warnings } = comparison;
  const text = new Text(screen).line({ text: verdict(comparison), ink: VERDICT_INKS[outcome] });
  const print = verbose ? printInFull : printCapped;
  const isAlone = pairs.length === 1;
  const latencyCap = verbose ? Infinity : MAX_LATENCY_ROWS[isAlone ? "onePair" : "severalPairs"];
  let isShortened = false;
  for (const pair of worstPairsFirst(pairs)) {
    if (isAlone) text.paragraph(pairTitle(pair), 0, 2, "dim");
    else text.heading(`== ${pairTitle(pair)}: ${tally([pair])}`);
    const sections = pairSections(pair);
    for (const section of sections) print(text, section);
    printLatency(text, pair, latencyCap);
    isShortened ||= pair.latency.length > latencyCap ||
      sections.some(({ entries, cap }) => entries.length > cap);
  }
  print(text, warningsSection(isAlone ? "Other warnings" : "== Warnings", warnings));
  text.gap();
  if (isShortened && !verbose) text.paragraph("Use --verbose to see everything.", 0, 0, "dim");
  return text.line(page).toString();
}

function pairSections(pair: PairResult): Section[] {
  return [
    ...byDirection(pair.changes).map(([direction, changes]): Section => ({
      title: HEADINGS[direction],
      entries: changes.map((change) => ({
        full: (text) => printChange(text, change, true),
        brief: (text) => printChange(text, change, isRegression(change)),
      })),
      cap: STYLES[direction].cap,
      noun: "change",
    })),
    {
      title: "Not compared",
      entries: notComparedByReason(pair).map(({ subjects, reason }) => ({
        ...sentenceEntry(`${series(subjects)}: ${reason}`),
        brief: sentenceEntry(`${shortSeries(subjects)}: ${reason}`).full,
      })),
      cap: MAX_REASONS,
      noun: "reason",
    },
    warningsSection("Warnings", pair.warnings),
  ];
}

function printChange(text: Text, change: Change, withDetail: boolean): void {
  text.labelled({ text: change.subject, ink: STYLES[change.direction].ink }, change.title);
  const values = valuesText(change);
  if (values) text.paragraph(values, 4, 2);
  if (withDetail && change.detail) text.paragraph(change.detail, 4, 0, "dim");
}

function shortSeries(subjects: readonly string[]): string {
  const hidden = subjects.length - MAX_SUBJECTS;
  return series(
    hidden > 1 ? [...subjects.slice(0, MAX_SUBJECTS), `${number(hidden)} more`] : subjects,
  );
}

/** A warning qualifies the verdict, so the short summary leaves none out. */
function warningsSection(title: string, warnings: readonly string[]): Section {
  const entries = warnings.map((warning) => sentenceEntry(warning, "yellow"));
  return { title, entries, cap: Infinity, noun: "warning" };
}

function printLatency(text: Text, pair: PairResult, cap: number): void {
  const rows = latencyRows(pair).slice(0, cap);
  if (rows.length === 0) return;
  const head = LATENCY_HEADINGS.map((heading) => ({ text: heading, ink: "dim" as const }));
  text.heading("Latency, largest change first").table([head, ...rows]);
  const hidden = pair.latency.length - rows.length;
  if (hidden > 0) text.paragraph(`And ${plural(hidden, "more row")}.`, 2, 0, "dim");
}
