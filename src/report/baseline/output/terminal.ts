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
  largestFirst,
  LATENCY_HEADINGS,
  latencyRow,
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
const MAX_LATENCY_ROWS = 6;

export function baselineSummary(
  comparison: BaselineComparison,
  screen: Screen,
  { page, verbose }: { page: string; verbose: boolean },
): string {
  const pairs = worstPairsFirst(comparison.pairs);
  const ink = VERDICT_INKS[comparison.outcome];
  const text = new Text(screen).line({ text: verdict(comparison), ink });
  let isShortened = false;
  const print = (section: Section): void => {
    (verbose ? printInFull : printCapped)(text, section);
    isShortened ||= section.entries.length > section.cap;
  };

  const isBrief = ({ changes, compared }: PairResult): boolean =>
    !verbose && pairs.length > 1 && changes.length === 0 && compared.length > 0;
  for (const pair of pairs.filter((one) => !isBrief(one))) {
    if (pairs.length === 1) text.paragraph(pairTitle(pair), 0, 2, "dim");
    else text.heading(`${pairTitle(pair)}: ${tally([pair])}`);
    pairSections(pair).forEach(print);
  }
  const brief = pairs.filter(isBrief);
  if (brief.length > 0) text.gap().table(brief.map((one) => [pairTitle(one), tally([one])]), 0);
  isShortened ||= brief.some(({ notCompared }) => notCompared.length > 0);

  print(warningsSection(comparison));
  const hiddenRows = printLatency(text, pairs, verbose ? Infinity : MAX_LATENCY_ROWS);
  text.gap();
  if (!verbose && (isShortened || hiddenRows > 0)) {
    text.paragraph("Use --verbose to see everything.", 0, 0, "dim");
  }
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
        full: sentenceEntry(`${subjects.join(", ")}: ${reason}`).full,
        brief: sentenceEntry(`${shortList(subjects)}: ${reason}`).full,
      })),
      cap: MAX_REASONS,
      noun: "reason",
    },
  ];
}

function printChange(text: Text, change: Change, withDetail: boolean): void {
  const { direction, subject, alsoIn = [], title, detail } = change;
  const others = withDetail || alsoIn.length === 0 ? "" : ` and ${number(alsoIn.length)} more`;
  text.labelled({ text: subject + others, ink: STYLES[direction].ink }, title);
  const values = valuesText(change);
  if (values) text.paragraph(values, 4, 2);
  if (withDetail && detail) text.paragraph(detail, 4, 0, "dim");
}

function shortList(subjects: readonly string[]): string {
  const hidden = subjects.length - MAX_SUBJECTS;
  return hidden > 1
    ? `${subjects.slice(0, MAX_SUBJECTS).join(", ")} and ${number(hidden)} more`
    : subjects.join(", ");
}

/** A warning qualifies the verdict, so none is left out. One that pairs share is printed once. */
function warningsSection({ pairs, warnings }: BaselineComparison): Section {
  const ofPairs = [...new Set(pairs.flatMap((pair) => pair.warnings))].map((warning) => {
    const names = pairs.filter((pair) => pair.warnings.includes(warning)).map(({ after }) => after);
    return pairs.length > 1 ? `${series(names)}: ${warning}` : warning;
  });
  const entries = [...warnings, ...ofPairs].map((warning) => sentenceEntry(warning, "yellow"));
  return { title: "Warnings", entries, cap: Infinity, noun: "warning" };
}

/** Prints one table for all pairs, and returns the number of rows that it left out. */
function printLatency(text: Text, pairs: readonly PairResult[], cap: number): number {
  const all = pairs.flatMap(({ after, latency }) => latency.map((one) => ({ ...one, after })));
  if (all.length === 0) return 0;
  const head = ["Driver", ...LATENCY_HEADINGS].map((text) => ({ text, ink: "dim" as const }));
  const rows = largestFirst(all).slice(0, cap).map((one) => [one.after, ...latencyRow(one)]);
  text.heading("Latency, largest change first")
    .table([head, ...rows].map((row) => pairs.length > 1 ? row : row.slice(1)));
  const hidden = all.length - rows.length;
  if (hidden > 0) text.paragraph(`And ${plural(hidden, "more row")}.`, 2, 0, "dim");
  return hidden;
}
