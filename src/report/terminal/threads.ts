import type { Comparison } from "../compare/comparison.ts";
import { threadsText } from "../profile/threads.ts";
import { type Section, sentenceEntry } from "./section.ts";

/** The speed-up of each scenario that ran on threads. */
export function threadsSection({ rows, columns }: Comparison): Section {
  const all = rows.flatMap(({ name, runs }) =>
    runs.flatMap(({ result: { threads, status }, label, report }) => {
      if (!threads || status === "skipped" || report.shipped) return [];
      return { where: `Scenario ${name}${columns.length > 1 ? `, on ${label}` : ""}`, threads };
    })
  );
  // The list may be cut short, so what was measured comes first.
  const entries = all.sort((a, b) => +(a.threads.speedup === null) - +(b.threads.speedup === null))
    .map(({ where, threads }) => sentenceEntry(`${where}: ${threadsText(threads)}.`));
  return { title: "Threads", entries, cap: 2, noun: "result" };
}
