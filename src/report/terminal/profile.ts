import type { Comparison, ShownAnswer } from "../compare/comparison.ts";
import { TIMED } from "../profile/costs.ts";
import { printByDriver } from "./by_driver.ts";
import type { Entry, Section } from "./section.ts";
import type { Text } from "./text.ts";

export function profileSection({ columns, profile }: Comparison): Section {
  const section = { title: "Profile", noun: "result" };
  const untimed = profile.filter(({ answers }) => !answers.some((one) => one?.verdict === TIMED));
  if (columns.length > 1) {
    const entries = untimed.map(({ label, answers }): Entry => ({
      full: (text) => printByDriver(text, label, answers.map((one) => one && textOf(one)), columns),
    }));
    // With several drivers, "What differs" already shows the main results.
    return { ...section, entries, cap: 0 };
  }
  const width = Math.max(...profile.map(({ label }) => label.length));
  const entries = profile.map(({ label, answers }): Entry => {
    const answer = answers[0]!;
    const row = (words: string) => (text: Text): void => {
      text.table([[label.padEnd(width), { text: words, ink: answer.concern ? "red" : undefined }]]);
    };
    // A timing's text is already its summary.
    const summary = answer.verdict === TIMED ? "" : `: ${answer.summary}`;
    return { brief: row(textOf(answer)), full: row(textOf(answer) + summary) };
  });
  // The timings come last, and only --verbose prints them.
  return { ...section, entries, cap: untimed.length };
}

function textOf({ text, concern }: ShownAnswer): string {
  return concern ? `${text} (driver bug)` : text;
}
