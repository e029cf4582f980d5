import { quote } from "../../base/text/suggest.ts";
import { number, percent } from "../../base/text/words.ts";
import { runText } from "../../model/format/runs.ts";
import { type AllocatorComparison, choiceText } from "../compare/allocators.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Row, rowTitle } from "../compare/rows.ts";
import { frameTimeTexts, PARTIAL_NOTES, steadyStateText } from "../phrases.ts";
import { poolAdviceTexts } from "../pool_advice.ts";
import { type Section, type SectionEntry, sentenceEntry } from "./section.ts";
import type { Span, Text } from "./text.ts";

const FIGURES = [
  "pools",
  "resets",
  "recovered",
  "unrecovered",
  "unused",
  "frame / p99",
  "steady state",
];

export function adviceSection(rows: readonly Row[], { columns }: Comparison): Section {
  const entries = rows.flatMap((row) => {
    const result = row.runs.find(({ result }) => result.advice)?.result;
    const partial = result?.partial;
    // Advice is from one run of a scan, and another combination may need more.
    const run = result?.scan?.runs[result.scan.detailedRun];
    const subject = run ? `${row.name}, with ${runText(run)}` : rowTitle(row);
    return [...partial ? [PARTIAL_NOTES[partial]] : [], ...poolAdviceTexts(row, columns)]
      .map((sentence) => sentenceEntry(`${subject}: ${sentence}`));
  });
  return { title: "Advice for any driver", entries, cap: 3, noun: "note" };
}

export function allocatorSection(
  allocators: readonly AllocatorComparison[],
  { columns }: Comparison,
): Section {
  const entries = allocators.map((step): SectionEntry => {
    const title = `Best allocator in scenario ${step.scenario}, step ${step.step}:`;
    return {
      brief: (text) => text.labelled({ text: title, ink: "bold" }, choiceText(step), 0),
      full(text): void {
        text.line({ text: title, ink: "bold" });
        for (const ranking of step.rankings) printRanking(text, ranking, columns.length > 1);
        text.paragraph(step.reason);
        for (const { name, verdict } of step.advice.filter(({ ratios }) => ratios)) {
          text.paragraph(`${quote(name)}: ${verdict.notes.map((note) => note.text).join(" ")}`);
        }
      },
    };
  });
  return { entries, cap: 4, noun: "allocator comparison" };
}

function printRanking(
  text: Text,
  { driver, allocators }: AllocatorComparison["rankings"][number],
  named: boolean,
): void {
  text.table([
    [named ? driver : "", ...FIGURES].map((title): Span => ({ text: title, ink: "dim" })),
    ...allocators.map((result): Span[] => [
      result.objection ? { text: `${result.name} (unsafe)`, ink: "red" } : result.name,
      ...[result.poolsCreated, result.resets, result.recoveredFailures, result.unserved]
        .map(number),
      percent(result.wastedShare),
      frameTimeTexts(result).join(" / "),
      steadyStateText(result),
    ]),
  ]);
}
