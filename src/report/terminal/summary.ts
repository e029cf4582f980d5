import type { Answer } from "../../format/report.ts";
import type { Finding } from "../../format/result.ts";
import { quote } from "../../support/suggest.ts";
import { duration, number, percent, plural, series } from "../../support/words.ts";
import { flawOf } from "../compare/allocators.ts";
import {
  type Comparison,
  exclusions,
  headline,
  scenarioDifferences,
} from "../compare/comparison.ts";
import {
  adviceText,
  allocatorSentences,
  driverText,
  levelText,
  PARTIAL_NOTES,
  provenance,
  resultText,
} from "../phrases.ts";
import { TIMED } from "../profile/costs.ts";
import { type Ink, type Screen, type Span, Text } from "./text.ts";

const INKS: Record<Finding["severity"], Ink> = { error: "red", warning: "yellow", info: "dim" };

/** Where there is more than this to say, the terminal gives the gist and the page has the rest. */
const ROOM = 8;

export function terminalSummary(comparison: Comparison, screen: Screen): string {
  const text = new Text(screen);
  const single = comparison.columns.length === 1;
  drivers(text, comparison);
  if (single) profileList(text, comparison);
  else profileMatrix(text, comparison);
  findings(text, comparison);
  if (single) scenarioList(text, comparison);
  advice(text, comparison);
  allocators(text, comparison);
  if (!single) differences(text, comparison);
  expectations(text, comparison);
  return text.toString();
}

export function printFinding(text: Text, finding: Finding, where: string): void {
  const { id, fault, severity, message, advice } = finding;
  text.line("  ", { text: `${id} (${fault})`, ink: INKS[severity] }, `  ${where}`);
  text.paragraph(`${message} ${advice}`, 4);
}

function drivers(text: Text, { columns }: Comparison): void {
  for (const { label, report: { device, run } } of columns) {
    const name = label === device.name ? "" : `${device.name.trim()}; `;
    text.line(
      { text: label, ink: "bold" },
      `  ${name}${driverText(device)}; Vulkan ${device.apiVersion}`,
    );
    if (device.kind !== "hardware") text.paragraph(provenance(device), 2, 0, "dim");
    if (run.interrupted) text.paragraph("Interrupted: this is what had finished.", 2, 0, "yellow");
  }
}

function flagged(text: string, answer: Answer | undefined): Span {
  return answer?.concern ? { text: `! ${text}`, ink: "red" } : text;
}

function shortVerdict(answer: Answer | undefined): Span {
  const verdict = (answer?.verdict ?? "-").replace("OUT_OF_POOL_MEMORY", "OOPM")
    .replace("FRAGMENTED_POOL", "FRAG").replace(" or ", "/");
  return flagged(verdict, answer);
}

function profileList(text: Text, { profile }: Comparison): void {
  if (profile.length === 0) return;
  text.heading("Profile").table(profile.map(({ label, answers: [answer] }) => {
    const { verdict, summary } = answer!;
    return [label, flagged(verdict === TIMED ? summary : `${verdict}: ${summary}`, answer)];
  }));
}

function profileMatrix(text: Text, { profile, columns }: Comparison): void {
  const rows = profile.filter(({ answers }) =>
    !answers.some((answer) => answer?.verdict === TIMED)
  );
  if (rows.length === 0) return;
  text.heading("Profile");
  // As many drivers side by side as the screen takes.
  const perTable = Math.max(2, Math.floor((text.screen.width - 30) / 15));
  for (let from = 0; from < columns.length; from += perTable) {
    const part = <T>(items: T[]): T[] => items.slice(from, from + perTable);
    text.table([
      ["", ...part(columns).map(({ label }): Span => ({ text: label, ink: "bold" }))],
      ...rows.map((
        { label, answers },
      ) => [label, ...part(answers).map(shortVerdict)]),
    ]).line();
  }
  text.paragraph(
    "OOPM is OUT_OF_POOL_MEMORY, FRAG is FRAGMENTED_POOL, ! is a driver's fault.",
    2,
    0,
    "dim",
  );
}

function findings(text: Text, { findings, rows, columns }: Comparison): void {
  text.heading("Findings");
  if (findings.length === 0) text.line("  None.");
  const crowded = findings.length > ROOM;
  for (const same of Map.groupBy(findings, ({ example }) => example.id).values()) {
    const shown = crowded && same[0]!.example.id !== "crash" ? same.slice(0, 1) : same;
    for (
      const group of shown.flatMap(({ row, variants }) => variants.map((one) => ({ ...one, row })))
    ) {
      const labels = columns.length > 1
        ? `, on ${series(group.columns.map((i) => columns[i]!.label))}`
        : "";
      const where = `in ${rows[group.row]!.name}${labels}`;
      const [first, ...others] = group.findings;
      printFinding(text, first!, where);
      if (!crowded) {
        for (const { message, advice } of others.slice(0, 3)) {
          text.paragraph(`${message} ${advice}`, 4);
        }
      }
      const unshown = others.length - (crowded ? 0 : 3);
      if (unshown > 0) text.paragraph(`And ${number(unshown)} more in this scenario.`, 4, 0, "dim");
    }
    const elsewhere = same.slice(shown.length).map(({ row }) => rows[row]!.name);
    if (elsewhere.length > 0) {
      text.paragraph(`Also in ${series([...new Set(elsewhere)])}.`, 4, 0, "dim");
    }
  }
}

function scenarioList(text: Text, { rows }: Comparison): void {
  if (rows.length === 0) return;
  text.heading("Scenarios").table(rows.map(({ name, cells }) => {
    const result = cells[0]!.result!;
    const ink = result.status === "completed"
      ? undefined
      : result.status === "skipped"
      ? "dim"
      : "red";
    return [name, { text: resultText(result), ink }];
  }));
}

function advice(text: Text, { rows }: Comparison): void {
  const paragraphs = rows.flatMap(({ name, cells }) => {
    const { advice = [], partial } = cells.find(({ result }) => result?.advice)?.result ?? {};
    const sentences = advice.map((pool) => adviceText(pool, partial));
    return [...partial ? [PARTIAL_NOTES[partial]] : [], ...sentences].map((text) =>
      `${name}: ${text}`
    );
  });
  if (paragraphs.length === 0) return;
  text.heading("Advice, whatever the driver");
  for (const paragraph of paragraphs.slice(0, ROOM)) text.paragraph(paragraph, 2, 2);
  if (paragraphs.length > ROOM) {
    text.line(`  And ${plural(paragraphs.length - ROOM, "more pool")}.`);
  }
}

function allocators(text: Text, { allocators, columns }: Comparison): void {
  for (const { scenario, step, rankings, advice, reason } of allocators) {
    text.heading(`Allocators in ${scenario}, step ${step}`);
    for (const { driver, allocators } of rankings.length <= 3 ? rankings : []) {
      const head = [
        columns.length > 1 ? driver : "",
        "pools",
        "resets",
        "recovered",
        "unserved",
        "wasted",
        "frame / p99",
        "level",
      ];
      text.table([
        head.map((title): Span => ({ text: title, ink: "dim" })),
        ...allocators.map((result): Span[] => [
          { text: result.name, ink: flawOf(result) ? "red" : undefined },
          ...[result.poolsCreated, result.resets, result.recoveredFailures, result.unserved].map(
            number,
          ),
          percent(result.wastedShare),
          `${duration(result.frameTime.medianNs)} / ${duration(result.frameTime.p99Ns)}`,
          levelText(result),
        ]),
      ]);
    }
    text.paragraph(reason);
    for (const one of advice.filter(({ ratios }) => ratios)) {
      text.paragraph(`${quote(one.name)}: ${allocatorSentences(one).join(" ")}`);
    }
  }
}

function differences(text: Text, comparison: Comparison): void {
  const { rows, timing, profile } = comparison;
  text.heading("What differs").paragraph(headline(comparison));
  const sentences = scenarioDifferences(comparison).map(({ row, text }) =>
    `${rows[row]!.name}: ${text}`
  );
  const brief = comparison.columns.length > 2 && sentences.length > ROOM && profile.length > 0;
  const gist = profile.flatMap(({ question, difference }) =>
    difference ? [`${question} ${difference}`] : []
  );
  for (const sentence of brief ? gist : sentences) text.paragraph(sentence, 2, 2);
  if (brief) return;
  for (const { name, cells, changed } of rows.length <= ROOM ? rows : []) {
    const behaviour = cells.find(({ state }) => state === "ran")?.behaviour;
    if (!changed && behaviour) text.paragraph(`${name}: ${behaviour} wherever it ran.`, 2, 2);
  }
  for (const note of exclusions(comparison)) text.paragraph(`Not compared: ${note}`, 2, 2, "dim");
  for (const change of timing.changes.slice(0, ROOM)) {
    text.paragraph(`Timing only: ${change.text}`, 2, 2, "dim");
  }
}

function expectations(text: Text, { rows, columns }: Comparison): void {
  const failed = rows.flatMap(({ name, cells }) =>
    cells.flatMap(({ result }, column) =>
      (result?.expectations.failed ?? []).map(({ step, message }) =>
        `${name}, step ${step}, on ${columns[column]!.label}: ${message}`
      )
    )
  );
  if (failed.length > 0) text.heading("Failed expectations");
  for (const line of failed) text.paragraph(line, 2, 2, "red");
}
