import { quote } from "../../base/text/suggest.ts";
import { number, percent } from "../../base/text/words.ts";
import { type AllocatorComparison, choiceText } from "../compare/allocators.ts";
import type { Comparison } from "../compare/comparison.ts";
import { frameTimeTexts, levelText, PARTIAL_NOTES } from "../phrases.ts";
import { poolAdviceTexts } from "../pool_advice.ts";
import { type Entry, type Section, sentenceEntry } from "./fit.ts";
import type { Span, Text } from "./text.ts";

const FIGURES = ["pools", "resets", "recovered", "unserved", "wasted", "frame / p99", "level"];

export function adviceSection({ rows, columns }: Comparison): Section {
  const entries = rows.flatMap((row) => {
    const partial = row.runs.find(({ result }) => result.advice)?.result.partial;
    return [...partial ? [PARTIAL_NOTES[partial]] : [], ...poolAdviceTexts(row, columns)]
      .map((sentence) => sentenceEntry(`${row.name}: ${sentence}`));
  });
  return { title: "Advice, whatever the driver", entries, lead: 3 };
}

export function allocatorSection({ allocators, columns }: Comparison): Section {
  const entries = allocators.map((step): Entry => {
    const title = `Allocators in ${step.scenario}, step ${step.step}`;
    const explained = (tables: AllocatorComparison["rankings"]) => (text: Text): void => {
      text.line({ text: title, ink: "bold" });
      for (const ranking of tables) printRanking(text, ranking, columns.length > 1);
      text.paragraph(step.reason);
      for (const one of step.advice.filter(({ ratios }) => ratios)) {
        text.paragraph(
          `${quote(one.name)}: ${one.verdict.notes.map((note) => note.text).join(" ")}`,
        );
      }
    };
    return [
      (text) => text.labelled({ text: title, ink: "bold" }, choiceText(step), 0),
      explained([]),
      explained(step.rankings),
    ];
  });
  return { entries, lead: 4 };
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
      levelText(result),
    ]),
  ]);
}
