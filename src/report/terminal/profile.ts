import type { ProfileAnswer } from "../../model/format/report.ts";
import type { Comparison } from "../compare/comparison.ts";
import { TIMED } from "../profile/costs.ts";
import type { Entry, Section } from "./fit.ts";
import type { Span, Text } from "./text.ts";

const LEGEND = "OOPM is OUT_OF_POOL_MEMORY, FRAG is FRAGMENTED_POOL, ! is a driver's fault.";

export function profileSection(comparison: Comparison): Section {
  const { columns, profile } = comparison;
  const single = columns.length === 1;
  const untimed = profile.filter(({ answers }) => !answers.some((one) => one?.verdict === TIMED));
  const entry: Entry = single
    ? [
      ...untimed.length > 0 ? [(text: Text) => printVerdicts(text, untimed)] : [],
      (text) => printAnswers(text, profile),
    ]
    : [(text) => printMatrix(text, { ...comparison, profile: untimed })];
  const empty = (single ? profile : untimed).length === 0;
  // With several drivers, "What differs" already has the gist of it.
  return { title: "Profile", entries: empty ? [] : [entry], lead: single ? 1 : 0 };
}

function flagged(text: string, answer: ProfileAnswer | undefined): Span {
  return answer?.concern ? { text: `! ${text}`, ink: "red" } : text;
}

function shortVerdict(answer: ProfileAnswer | undefined): Span {
  const verdict = (answer?.verdict ?? "-").replace("OUT_OF_POOL_MEMORY", "OOPM")
    .replace("FRAGMENTED_POOL", "FRAG").replace(" or ", "/");
  return flagged(verdict, answer);
}

/** One driver's verdicts without their evidence, two to a line. */
function printVerdicts(text: Text, profile: Comparison["profile"]): void {
  const cells = profile.map(({ label, answers: [answer] }) => [label, shortVerdict(answer)]);
  const half = Math.ceil(cells.length / 2);
  text.table(cells.slice(0, half).map((left, i) => [...left, ...cells[half + i] ?? ["", ""]]));
  text.paragraph(LEGEND, 2, 0, "dim");
}

function printAnswers(text: Text, profile: Comparison["profile"]): void {
  text.table(profile.map(({ label, answers: [answer] }) => {
    const { verdict, summary } = answer!;
    return [label, flagged(verdict === TIMED ? summary : `${verdict}: ${summary}`, answer)];
  }));
}

function printMatrix(text: Text, { profile, columns }: Comparison): void {
  // As many drivers side by side as the screen takes.
  const perTable = Math.max(2, Math.floor((text.screen.width - 30) / 15));
  for (let from = 0; from < columns.length; from += perTable) {
    const part = <T>(items: T[]): T[] => items.slice(from, from + perTable);
    text.table([
      ["", ...part(columns).map(({ label }): Span => ({ text: label, ink: "bold" }))],
      ...profile.map(({ label, answers }) => [label, ...part(answers).map(shortVerdict)]),
    ]).line();
  }
  text.paragraph(LEGEND, 2, 0, "dim");
}
