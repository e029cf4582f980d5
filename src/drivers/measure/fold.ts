// Combines the runs of a scan into the one result that a report holds.

import { plural } from "../../base/text/words.ts";
import { mostImportant } from "../../engine/findings/collect.ts";
import { isDisputable } from "../../model/format/driver_bugs.ts";
import type { Finding, Measured } from "../../model/format/result.ts";
import { recordOf, runOptionsText, runText } from "../../model/format/runs.ts";
import type { ScanResult, ScanRun } from "../../model/format/scan.ts";
import { tightestPoint } from "../../report/tightest_point.ts";
import type { RunResult } from "../worker/observe.ts";

/** A report lists at most this many failed expectations and validation messages of a scan. */
const MAX_LISTED_EXPECTATIONS = 64;
const MAX_LISTED_MESSAGES = 8;

/** The worst status comes first. A scan counts as skipped only if none of its runs was made. */
const WORST_STATUS_FIRST: RunResult["status"][] = [
  "crashed",
  "timed-out",
  "memory-limit",
  "completed",
  "skipped",
];

/** What a scan keeps of every run: its record, and its share of the totals. */
export interface RunSummary extends
  Pick<
    RunResult,
    | "calls"
    | "poolCreations"
    | "findings"
    | "expectations"
    | "features"
    | "validation"
    | "stoppedAt"
    | "callbackPass"
  > {
  record: ScanRun;
}

export function summaryOf(
  result: RunResult,
  combination: Pick<ScanRun, "params" | "hash">,
): RunSummary {
  // A record keeps one descriptor type of a first failure, because more would exceed a kilobyte.
  const pools = result.pools.map((pool) => ({
    ...pool,
    atFirstFailure: pool.atFirstFailure && [tightestPoint(pool.atFirstFailure)],
  }));
  return {
    record: recordOf({ ...result, pools }, combination),
    calls: result.calls,
    poolCreations: result.poolCreations,
    findings: result.findings,
    expectations: result.expectations,
    features: result.features,
    validation: result.validation,
    stoppedAt: result.stoppedAt,
    callbackPass: result.callbackPass,
  };
}

/** How much a run's details would tell. */
export interface DetailRank {
  /** What went wrong in it, from 0 for the worst. */
  severity: number;
  /** The allocations that succeeded beyond a limit. */
  overcommitted: number;
  /** Its index in the scan. */
  index: number;
}

/** The run that sorts first becomes the detailed run. Of runs that grew, that is the largest. */
export function byDetail(a: DetailRank, b: DetailRank): number {
  return a.severity - b.severity || b.overcommitted - a.overcommitted || a.index - b.index;
}

export function detailRank(result: RunResult, index: number, threads = 1): DetailRank {
  const { status, findings, allocations } = result;
  const severity = [
    status === "crashed",
    status === "timed-out",
    status === "memory-limit",
    findings.some(({ fault }) => fault === "driver"),
    Object.keys(allocations.codes).some((code) => code !== "VK_SUCCESS"),
    findings.some(({ severity }) => severity !== "info"),
    status === "completed" && threads > 1,
    status === "completed",
    true,
  ].indexOf(true);
  return { severity, overcommitted: allocations.outcomes.overcommitted, index };
}

/**
 * Returns the result of a scan. `runs` are in the report's order, and `detailed` is the whole result
 * of the run at `scan.detailedRun`.
 */
export function foldRuns(
  runs: readonly RunSummary[],
  detailed: RunResult,
  scan: Omit<ScanResult, "runs">,
): RunResult {
  const records = runs.map(({ record }) => record);
  const severity = ({ record }: RunSummary): number => WORST_STATUS_FIRST.indexOf(record.status);
  const worst = runs.reduce((worst, run) => severity(run) < severity(worst) ? run : worst);
  const { status, reason } = worst.record;
  const merged = mergeFindings(runs, runs[scan.detailedRun]!);
  const findings = mostImportant(merged);
  const noOutcomes = Object.keys(detailed.allocations.outcomes).map((name) => [name, 0]);
  return {
    ...detailed,
    seed: records[0]!.seed,
    status,
    reason: reason && `with ${runText(worst.record)}, ${reason}`,
    stoppedAt: worst.stoppedAt,
    features: [...new Set(runs.flatMap(({ features }) => features))],
    validation: totalValidation(runs),
    calls: total(runs.map(({ calls }) => calls)),
    allocations: {
      outcomes: total([Object.fromEntries(noOutcomes), ...records.map(({ outcomes }) => outcomes)]),
      codes: total(records.map(({ codes }) => codes)),
    },
    poolCreations: { codes: total(runs.map(({ poolCreations }) => poolCreations.codes)) },
    findings,
    omitted: {
      ...detailed.omitted,
      findings: detailed.omitted.findings + merged.length - findings.length,
    },
    expectations: totalExpectations(runs),
    callbackPass: coverage(runs),
    scan: { ...scan, runs: records },
  };
}

function total<Key extends string>(all: Partial<Record<Key, number>>[]): Record<Key, number> {
  const sums: Record<string, number> = {};
  for (const counts of all) {
    for (const [key, count] of Object.entries<number | undefined>(counts)) {
      sums[key] = (sums[key] ?? 0) + (count ?? 0);
    }
  }
  return sums;
}

/**
 * Of each kind of finding, keeps those of one run, and counts the runs. That is the detailed run if
 * it had any, so that they agree with its figures, and otherwise the first run that did.
 */
function mergeFindings(runs: readonly RunSummary[], detailed: RunSummary): Finding[] {
  const kinds = new Map<string, { run: ScanRun; findings: Finding[]; count: number }>();
  for (const { record, findings } of new Set([detailed, ...runs])) {
    for (const [kind, same] of Map.groupBy(findings, kindOf)) {
      kinds.getOrInsert(kind, { run: record, findings: same, count: 0 }).count++;
    }
  }
  return kinds.values().flatMap(({ run, findings, count }) =>
    findings.map((finding) => namingRun(finding, run, count))
  ).toArray();
}

/** A disputable bug is a kind of its own, so that it cannot hide a certain bug in a later run. */
function kindOf(finding: Finding): string {
  return JSON.stringify([finding.id, finding.fault, finding.pool, isDisputable(finding)]);
}

function namingRun(finding: Finding, { params, seed }: ScanRun, runs: number): Finding {
  const run = { params, seed };
  const { id, fault, message, advice } = finding;
  const isWorthExporting = fault === "driver" || id === "crash" || id === "hang";
  return {
    ...finding,
    message: `With ${runText(run)}: ${message}`,
    advice: isWorthExporting ? `${advice} Export this run with ${runOptionsText(run)}.` : advice,
    run,
    runs,
  };
}

function totalExpectations(runs: readonly RunSummary[]): Measured["expectations"] {
  const all = runs.flatMap(({ record, expectations }) =>
    expectations.failed.map(({ step, message }) => ({
      step,
      message: `with ${runText(record)}: ${message}`,
    }))
  );
  const failed = all.slice(0, MAX_LISTED_EXPECTATIONS);
  const unlisted = all.length - failed.length;
  if (unlisted > 0) failed.at(-1)!.message += ` (${plural(unlisted, "later failure")} not listed)`;
  return { checked: runs.reduce((sum, run) => sum + run.expectations.checked, 0), failed };
}

function totalValidation(runs: readonly RunSummary[]): RunResult["validation"] {
  const logs = runs.flatMap(({ validation }) => validation ?? []);
  if (logs.length === 0) return undefined;
  return {
    errors: logs.reduce((sum, { errors }) => sum + errors, 0),
    messages: logs.flatMap(({ messages }) => messages).slice(0, MAX_LISTED_MESSAGES),
  };
}

/** How much of the scan was checked for driver leaks and overruns. */
function coverage(runs: readonly RunSummary[]): RunResult["callbackPass"] {
  const made = runs.filter(({ record }) => record.status !== "skipped");
  const passes = (made.length > 0 ? made : runs).map(({ callbackPass }) => callbackPass);
  if (passes.every((pass) => pass === passes[0])) return passes[0];
  if (passes.includes("failed")) return "failed";
  return passes.some((pass) => pass === "whole" || pass === "first-calls")
    ? "first-calls"
    : "not-called";
}
