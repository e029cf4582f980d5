// Pairs the runs of two drivers by scenario, combination and seed. A run without a partner, or one
// that says nothing about its driver, is never a change.

import { plural, series } from "../../../base/text/words.ts";
import type { Report } from "../../../model/format/report.ts";
import type { ScenarioResult } from "../../../model/format/result.ts";
import { runText } from "../../../model/format/runs.ts";
import { countsKey, type IdentifiedRun, identifiedRuns } from "../../compare/same_runs.ts";
import type { PairResult } from "../changes.ts";
import type { DriverBuild, DriverPair } from "./pair_drivers.ts";

export interface Run extends IdentifiedRun {
  result: ScenarioResult;
  report: Report;
  /** Whether the result's pools and timings are from this run. */
  isDetailed: boolean;
}

export interface RunPair {
  before: Run;
  after: Run;
}

export interface ScenarioPair {
  name: string;
  /** There is at least one. */
  runs: RunPair[];
  /** The pairs in which both runs completed. Only their counts are comparable. */
  completed: RunPair[];
}

type ScenarioPairing = { scenarios: ScenarioPair[] } & Pick<PairResult, "notCompared" | "warnings">;

export function pairScenarios({ before, after }: DriverPair): ScenarioPairing {
  const [olds, news] = [runsByScenario(before), runsByScenario(after)];
  const pairing: ScenarioPairing = { scenarios: [], notCompared: [], warnings: [] };
  pairing.warnings.push(...disagreements(before), ...disagreements(after));
  const unpaired = new Map(olds);
  for (const [name, runs] of news) {
    // A scenario that was only renamed still has the same runs.
    const oldName = olds.has(name)
      ? name
      : unpaired.keys().find((old) => !news.has(old) && pairRuns(olds.get(old)!, runs).length > 0);
    if (oldName === undefined) {
      pairing.notCompared.push({ subject: name, reason: "it is not in the baseline" });
      continue;
    }
    unpaired.delete(oldName);
    addScenario(pairing, name, olds.get(oldName)!, runs);
  }
  const reason = after.reports.some(({ run }) => run.interrupted)
    ? "the new run was interrupted"
    : "it is not in the new report";
  for (const subject of unpaired.keys()) pairing.notCompared.push({ subject, reason });
  if (unpaired.size > 0) {
    pairing.warnings.push(
      `The new report lacks ${plural(unpaired.size, "scenario")} of the baseline, so a ` +
        "regression there would not be seen.",
    );
  }
  return pairing;
}

/** Names the run that a result's pools and memory are from. */
export function detailedRunText({ scan, seed }: ScenarioResult): string {
  return runText(scan?.runs[scan.detailedRun] ?? { params: {}, seed });
}

function addScenario(pairing: ScenarioPairing, name: string, olds: Run[], news: Run[]): void {
  const paired = pairRuns(olds, news);
  const runs = paired.filter((pair) => obstacleOf(pair) === undefined);
  const isSkipped = ({ before, after }: RunPair): boolean =>
    before.status === "skipped" && after.status === "skipped";
  const expected = olds.length - paired.filter(isSkipped).length;
  if (runs.length === 0) {
    const reason = paired[0] ? obstacleOf(paired[0])! : mismatchOf(olds, news);
    pairing.notCompared.push({ subject: name, reason });
    if (expected > 0) pairing.warnings.push(`${name} was not compared: ${reason}.`);
    return;
  }
  if (runs.length < expected) {
    pairing.warnings.push(
      `${name}: only ${runs.length} of the baseline's ${
        plural(expected, "run")
      } could be compared.`,
    );
  }
  const completed = runs.filter(({ before, after }) =>
    before.status === "completed" && after.status === "completed"
  );
  pairing.scenarios.push({ name, runs, completed });
}

/** For each run, its repeats in all of the driver's reports. */
function repeatsOf({ reports }: DriverBuild): Run[][] {
  const all = reports.flatMap((report) =>
    report.scenarios.flatMap((result) =>
      identifiedRuns(result).map((run, index): Run => {
        return { ...run, result, report, isDetailed: index === (result.scan?.detailedRun ?? 0) };
      })
    )
  );
  return [...Map.groupBy(all, ({ result, id }) => `${id} ${result.name}`).values()];
}

/** Of a run that several reports repeat, the latest is kept. */
function runsByScenario(driver: DriverBuild): Map<string, Run[]> {
  const latest = repeatsOf(driver).map((repeats) =>
    repeats.reduce((kept, run) => run.report.createdAt > kept.report.createdAt ? run : kept)
  );
  return Map.groupBy(latest, ({ result }) => result.name);
}

/** Reports that disagree on a run may be from two builds with the same version. */
function disagreements(driver: DriverBuild): string[] {
  const resultOf = (run: Run): string => run.status === "completed" ? countsKey(run) : run.status;
  const names = repeatsOf(driver).filter((repeats) => new Set(repeats.map(resultOf)).size > 1)
    .map(([first]) => first!.result.name);
  return names.length === 0 ? [] : [
    `The reports of ${driver.name} disagree on ${series([...new Set(names)])}, so the latest ` +
    "was used. If they are from different builds, give each a --label.",
  ];
}

function pairRuns(olds: readonly Run[], news: readonly Run[]): RunPair[] {
  const byId = new Map(olds.map((run) => [run.id, run]));
  return news.flatMap((after) => {
    const before = byId.get(after.id);
    return before ? { before, after } : [];
  });
}

function mismatchOf(olds: readonly Run[], news: readonly Run[]): string {
  const combinations = new Set(olds.map(({ combination }) => combination));
  return news.some(({ combination }) => combinations.has(combination))
    ? "it ran with other seeds"
    : "it was edited, or ran with other parameters";
}

/** Why two runs of the same calls cannot be compared. */
function obstacleOf({ before, after }: RunPair): string | undefined {
  if (before.status === "skipped" && after.status === "skipped") return "both drivers skipped it";
  const has = (id: string): boolean =>
    [before, after].some(({ result }) =>
      result.findings.some((one) => one.id === id && !one.threads)
    );
  if (has("invalid-usage")) return "it made an invalid call";
  if (has("lab-limit")) return "it reached a limit of the lab";
  return unlikeLimit(before, after) ?? unlikeLimit(after, before);
}

/** A run that reached a limit says nothing against one that completed under a higher limit. */
function unlikeLimit(stopped: Run, other: Run): string | undefined {
  if (other.status !== "completed") return undefined;
  const [ours, theirs] = [stopped.report, other.report];
  // An emulator's own time and memory count towards the limits.
  const isHindered = ours.device.lab?.emulated && !theirs.device.lab?.emulated;
  const isLower = (limit: "timeoutSeconds" | "memoryLimitBytes"): boolean =>
    isHindered || ours.run[limit] < theirs.run[limit];
  if (stopped.status === "timed-out" && isLower("timeoutSeconds")) {
    return "one run timed out, but had less time than the other";
  }
  if (stopped.status === "memory-limit" && isLower("memoryLimitBytes")) {
    return "one run exceeded its memory limit, but had less memory than the other";
  }
}
