// Aligns scenarios across reports, and separates changes in a driver from all other differences.

import { series, uniqueLabels } from "../../base/text/words.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import { driverCrashed, errorCounts, wasExamined } from "../failures.ts";
import { resultText } from "../phrases.ts";

/** A report under a name that is unique among those compared. */
export interface Column {
  label: string;
  report: Report;
}

/** One scenario in one report. */
export interface Cell {
  /** Only cells that `ran` are compared. An `unfinished` run ended for a reason outside the driver. */
  state: "ran" | "skipped" | "unfinished" | "edited" | "other-seed" | "missing";
  result?: ScenarioResult;
  /** What the driver did, in words. Set if the cell `ran`. */
  behaviour?: string;
  /** The counts and bugs that `behaviour` describes. Cells that behaved the same have equal keys. */
  key?: string;
}

/** One report's result for a scenario. `column` is that report's index. */
export interface ScenarioColumn extends Column {
  column: number;
  result: ScenarioResult;
}

/** One scenario, by content and seed, with a cell for each report. */
export interface Row {
  name: string;
  hash: string;
  seed: number;
  cells: Cell[];
  /** Only the reports that have a result. There is at least one. */
  runs: ScenarioColumn[];
  changed: boolean;
  /** Each driver's behaviour in one sentence. Set if the drivers' descriptions differ. */
  difference?: string;
}

export function columnsOf(reports: readonly Report[]): Column[] {
  const name = ({ device }: Report): string => device.lab?.name ?? device.name.trim();
  const version = ({ device }: Report): string => device.lab?.version ?? device.driver.version;
  const labels = reports.map((report) => {
    // Debian's revision is dropped to keep the heading short. The driver's details show it.
    if (report.shipped) return `${name(report)} ${version(report).replace(/-.*/, "")} (shipped)`;
    const versionsDiffer = reports.some((other) =>
      !other.shipped && name(other) === name(report) && version(other) !== version(report)
    );
    return versionsDiffer ? `${name(report)} ${version(report)}` : name(report);
  });
  return uniqueLabels(labels).map((label, index) => ({ label, report: reports[index]! }));
}

export function rowsOf(columns: readonly Column[]): Row[] {
  const reports = columns.map(({ report }) => report);
  const matched = new Map<string, (ScenarioResult | undefined)[]>();
  reports.forEach(({ scenarios }, column) => {
    // One report may hold the same content twice, under two names.
    const seen = new Map<string, number>();
    for (const result of scenarios) {
      const content = `${result.hash} ${result.seed}`;
      seen.set(content, (seen.get(content) ?? 0) + 1);
      const key = `${content} ${seen.get(content)}`;
      if (!matched.has(key)) matched.set(key, reports.map(() => undefined));
      matched.get(key)![column] = result;
    }
  });
  const sameMemoryLimit = new Set(reports.map(({ run }) => run.memoryLimitBytes)).size === 1;
  return Array.from(matched.values(), (results) => {
    const runs = results.flatMap((result, column) =>
      result ? { ...columns[column]!, column, result } : []
    );
    const first = runs[0]!.result;
    // Leaks and overruns are compared only if every report checked for them. Older reports did not.
    const allTracked = runs.every(({ result }) =>
      result.status !== "completed" || wasExamined(result)
    );
    // Bugs on threads are compared only if every report used the same number of threads.
    const sameThreads = new Set(
      runs.flatMap(({ result }) => result.status === "completed" ? result.threads?.count ?? 1 : []),
    ).size === 1;
    const cells = results.map((result, column) =>
      result
        // An emulator's own memory counts towards the limit, which leaves less for its driver.
        ? cellOf(result, {
          sameMemoryLimit: sameMemoryLimit && !reports[column]!.device.lab?.emulated,
          allTracked,
          sameThreads,
        })
        : { state: absence(first, reports[column]!) }
    );
    const behaviours = new Set(cells.flatMap(({ key }) => key ?? []));
    const { name, hash, seed } = first;
    const difference = contrast(cells.map(({ behaviour }) => behaviour), columns);
    return { name, hash, seed, cells, runs, changed: behaviours.size > 1, difference };
  });
}

/** Each value with the columns that have it. */
export function columnsByValue(values: readonly (string | undefined)[]): [string, number[]][] {
  const known = [...values.keys()].filter((column) => values[column] !== undefined);
  return [...Map.groupBy(known, (column) => values[column]!)];
}

/** Each value with its drivers, for example "fails on a and b; succeeds on c." */
export function valuesText(
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): string {
  return columnsByValue(values)
    .map(([value, same]) => `${value} on ${series(same.map((column) => columns[column]!.label))}`)
    .join("; ") + ".";
}

/** Like `valuesText`, but returns undefined if the columns that have a value all agree. */
function contrast(
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): string | undefined {
  return columnsByValue(values).length > 1 ? valuesText(values, columns) : undefined;
}

export function isCompared({ cells }: Row): boolean {
  return cells.filter(({ state }) => state === "ran").length > 1;
}

/** Why a report has no result for this scenario. */
function absence({ name, hash, seed }: ScenarioResult, { scenarios }: Report): Cell["state"] {
  if (scenarios.some((other) => other.hash === hash && other.seed !== seed)) return "other-seed";
  return scenarios.some((other) => other.name === name && other.hash !== hash)
    ? "edited"
    : "missing";
}

const ENDING_WORDS = {
  "timed-out": "hung",
  "memory-limit": "exceeded the memory limit",
  crashed: "crashed",
};

const BUG_WORDS = {
  "handles-not-null": "handles not set to null",
  "driver-leak": "memory leaked",
  overrun: "memory overrun",
};

function cellOf(
  result: ScenarioResult,
  { sameMemoryLimit, allTracked, sameThreads }: Record<
    "sameMemoryLimit" | "allTracked" | "sameThreads",
    boolean
  >,
): Cell {
  const { status, allocations, poolCreations, findings } = result;
  if (status === "skipped") return { state: "skipped", result };
  const found = (id: string): boolean =>
    findings.some((finding) => finding.id === id && !finding.threads);
  const isComparable = {
    completed: !found("lab-limit"),
    "timed-out": found("hang"),
    "memory-limit": sameMemoryLimit,
    crashed: driverCrashed(result),
  }[status];
  if (!isComparable) return { state: "unfinished", result };
  // How far a scenario got before it died depends on the machine, so only the failure itself counts.
  if (status !== "completed") {
    return { state: "ran", result, behaviour: ENDING_WORDS[status], key: status };
  }

  const failedCreations = errorCounts(poolCreations.codes).sort();
  const bugs = Object.entries(BUG_WORDS)
    .filter(([id]) => found(id) && (allTracked || !needsCallbacks(id)));
  // Only confirmed driver bugs count, which excludes timings and a race that was seen only once.
  const onThreads = [
    ...new Set(
      findings.flatMap(({ id, fault, threads }) =>
        sameThreads && threads && fault === "driver" ? id : []
      ),
    ),
  ].sort();
  const behaviour = [
    resultText(result),
    ...failedCreations.map(([code, count]) => `${count} pools not created (${code})`),
    ...bugs.map(([, words]) => words),
    ...onThreads.map((id) => `${id} on threads`),
  ].join(", ");
  const key = JSON.stringify([
    OUTCOMES.map((name) => allocations.outcomes[name]),
    errorCounts(allocations.codes).sort(),
    failedCreations,
    bugs.map(([id]) => id),
    onThreads,
  ]);
  return { state: "ran", result, behaviour, key };
}

export const STATE_WORDS: Record<Exclude<Cell["state"], "ran">, string> = {
  skipped: "skipped",
  unfinished: "unfinished",
  edited: "edited",
  "other-seed": "other seed",
  missing: "not run",
};
