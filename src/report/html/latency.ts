// How long the calls took in the scenario that the profile times, as two tables.

import { number } from "../../base/text/words.ts";
import type { Latency, Timing } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Content, markup } from "../markup.ts";
import { latencyText, timerText, timeText } from "../phrases.ts";
import { latencyCells } from "../profile/costs.ts";
import { groupName, markedNames } from "./drivers.ts";
import { figuresTable, fold, paragraph } from "./parts.ts";

interface TimedDriver {
  column: number;
  timing: Timing;
}

function timedRuns({ profile, columns }: Comparison): TimedDriver[] {
  const answers = profile.find(({ id }) => id === "latency")?.answers ?? [];
  return answers.flatMap((answer, column) => {
    const result = columns[column]!.report.scenarios.find(({ hash }) =>
      hash === answer?.scenarios[0]
    );
    return result ? { column, timing: result.timing } : [];
  });
}

/** A row for each driver, and a column for each title that `cellsOf` returns for any driver. */
function timingTable(
  label: string,
  runs: readonly TimedDriver[],
  cellsOf: (timing: Timing) => [title: string, text: string][],
  { columns }: Comparison,
): Content {
  const cells = runs.map(({ timing }) => new Map(cellsOf(timing)));
  const titles = [...new Set(cells.flatMap((own) => [...own.keys()]))];
  const rows = runs.map(({ column }, i) => [
    markedNames([column], columns),
    ...titles.map((title) => cells[i]!.get(title) ?? "–"),
  ]);
  return titles.length > 0 &&
    markup`<h4>${label}</h4>${figuresTable(label, ["Driver", ...titles], rows)}`;
}

function byCall(timing: Timing): [string, string][] {
  const figures = (latency: Latency): string =>
    latencyText(latency, timing).slice(latency.call.length + 1);
  return [
    ...timing.calls.map((latency): [string, string] => [latency.call, figures(latency)]),
    ["timer", timerText(timing)],
  ];
}

function byLoad(timing: Timing): [string, string][] {
  return Object.values(latencyCells(timing)).flat().map((cell) => [
    `${cell.call}, ${number(cell.liveSets)} of ${number(cell.maxSets)}`,
    timeText(cell.medianNs, cell.resolutionNs),
  ]);
}

export function latencyFold(comparison: Comparison): Content {
  const all = timedRuns(comparison);
  const runs = all.filter(({ timing }) => !timing.meaningless);
  const emulated = all.flatMap(({ column, timing }) => timing.meaningless ? column : []);
  return all.length > 0 && fold("Call latency", "", [
    timingTable("Median / p99", runs, byCall, comparison),
    timingTable(
      "Median by live sets of maxSets, rounded up to powers of ten",
      runs,
      byLoad,
      comparison,
    ),
    emulated.length > 0 &&
    paragraph("faint", `Emulated, and so not timed: ${groupName(emulated, comparison.columns)}.`),
  ]);
}
