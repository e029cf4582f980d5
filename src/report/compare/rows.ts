// Lining scenarios up across reports, and telling a driver's change from every other difference.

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

export interface Cell {
  /** Only cells that `ran` are compared. An `unfinished` one was stopped by us, not by the driver. */
  state: "ran" | "skipped" | "unfinished" | "edited" | "other-seed" | "missing";
  result?: ScenarioResult;
  /** In words, for a cell that `ran`. */
  behaviour?: string;
  /** The counts and faults behind those words. Equal for equal behaviour. */
  key?: string;
}

/** What one report has for a scenario. `column` is that report's place. */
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
  /** A sentence, where the drivers' behaviour reads differently. */
  difference?: string;
}

export function columnsOf(reports: readonly Report[]): Column[] {
  const name = ({ device }: Report): string => device.lab?.name ?? device.name.trim();
  const version = ({ device }: Report): string => device.lab?.version ?? device.driver.version;
  const labels = reports.map((report) => {
    // Debian's own suffix would only make the heading longer. The drivers' details have it.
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
    // A report that did not look for these faults, as no older one did, says nothing about them.
    const allTracked = runs.every(({ result }) =>
      result.status !== "completed" || wasExamined(result)
    );
    // Nor does one that had another number of threads say anything about faults on threads.
    const sameThreads = new Set(
      runs.flatMap(({ result }) => result.status === "completed" ? result.threads?.count ?? 1 : []),
    ).size === 1;
    const cells = results.map((result, column) =>
      result
        // An emulator's own memory counts towards the limit, which leaves its driver less.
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

/** "strict on a and b; slack on c." */
export function valuesText(
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): string {
  return columnsByValue(values)
    .map(([value, same]) => `${value} on ${series(same.map((column) => columns[column]!.label))}`)
    .join("; ") + ".";
}

/** The same, or nothing where all that have a value agree. */
export function contrast(
  values: readonly (string | undefined)[],
  columns: readonly Column[],
): string | undefined {
  return columnsByValue(values).length > 1 ? valuesText(values, columns) : undefined;
}

export function isCompared({ cells }: Row): boolean {
  return cells.filter(({ state }) => state === "ran").length > 1;
}

function absence({ name, hash, seed }: ScenarioResult, { scenarios }: Report): Cell["state"] {
  if (scenarios.some((other) => other.hash === hash && other.seed !== seed)) return "other-seed";
  return scenarios.some((other) => other.name === name && other.hash !== hash)
    ? "edited"
    : "missing";
}

const ENDING_WORDS = {
  "timed-out": "hung",
  "memory-limit": "passed the memory limit",
  crashed: "crashed",
};

const FAULT_WORDS = {
  "handles-not-null": "handles left set",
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
  const isDriversDoing = {
    completed: !found("lab-limit"),
    "timed-out": found("hang"),
    "memory-limit": sameMemoryLimit,
    crashed: driverCrashed(result),
  }[status];
  if (!isDriversDoing) return { state: "unfinished", result };
  // How far a scenario got before it died depends on the machine, so only the failure itself counts.
  if (status !== "completed") {
    return { state: "ran", result, behaviour: ENDING_WORDS[status], key: status };
  }

  const failedCreations = errorCounts(poolCreations.codes).sort();
  const faults = Object.entries(FAULT_WORDS)
    .filter(([id]) => found(id) && (allTracked || !needsCallbacks(id)));
  // Only a confirmed fault is the driver's, so neither timing nor a race that showed once is here.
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
    ...faults.map(([, words]) => words),
    ...onThreads.map((id) => `${id} on threads`),
  ].join(", ");
  const key = JSON.stringify([
    OUTCOMES.map((name) => allocations.outcomes[name]),
    errorCounts(allocations.codes).sort(),
    failedCreations,
    faults.map(([id]) => id),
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
