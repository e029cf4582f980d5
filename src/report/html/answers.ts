// A few answers of the profile, as a table that is small enough for the first screen.

import type { Comparison, ShownAnswer } from "../compare/comparison.ts";
import type { QuestionTitles } from "../compare/subjects.ts";
import { type Content, markup } from "../markup.ts";
import { groupEqual, markedNames } from "./drivers.ts";
import { breakable, FEW_DRIVERS, figuresTable, symbol } from "./parts.ts";

function answerCell(answer: Pick<ShownAnswer, "text" | "concern"> | undefined): Content {
  if (answer === undefined) return markup`<span class="faint">not measured</span>`;
  return answer.concern
    ? markup`<span class="error">${symbol("error")}${breakable(answer.text)} (driver bug)</span>`
    : breakable(answer.text);
}

/** Drivers with equal answers share a row. */
export function answersTable(
  label: string,
  titles: QuestionTitles,
  { profile, columns }: Comparison,
): Content {
  const questions = Object.entries(titles).flatMap(([id, title]) => {
    const answers = profile.find((row) => row.id === id)?.answers;
    return answers ? { title, answers } : [];
  });
  if (questions.length === 0) return false;
  if (columns.length <= FEW_DRIVERS) {
    const rows = questions.map(({ title, answers }) => [
      title,
      ...answers.map((answer) => [
        answerCell(answer),
        answer && columns.length === 1 && markup`<small>${breakable(answer.summary)}</small>`,
      ]),
    ]);
    const heads = columns.map((_, column) => markedNames([column], columns));
    return figuresTable(label, ["Behaviour", ...heads], rows);
  }
  const groups = groupEqual(
    columns.map((_, column) =>
      questions.map(({ answers: { [column]: answer } }) =>
        answer && { text: answer.text, concern: answer.concern }
      )
    ),
  );
  return figuresTable(
    label,
    ["Driver", ...questions.map(({ title }) => title)],
    groups.map(({ group, value }) => [markedNames(group, columns), ...value.map(answerCell)]),
  );
}
