// Reduces a result to what its driver did, in a form that can be compared with another report's.

import { needsCallbacks } from "../../model/format/findings.ts";
import type { Finding, ScenarioResult } from "../../model/format/result.ts";
import { runText } from "../../model/format/runs.ts";
import type { RunId } from "../../model/format/scan.ts";
import { errorCounts, wasExamined } from "../failures.ts";
import { allocationsText } from "../phrases.ts";
import { countsKey, type IdentifiedRun, identifiedRuns } from "./same_runs.ts";

/** What a driver did in one run, or in all of a scenario's runs together. */
export interface RunBehaviour {
  /** Equal if the drivers behaved the same. */
  key: string;
  text: string;
  /** Absent if the observation is of all runs together. */
  run?: RunId;
}

export interface Behaviour {
  /** The whole result in words. */
  text: string;
  /** By what was observed. Two reports can be compared only on the ids that both have. */
  observations: Map<string, RunBehaviour>;
}

/** What all the results of a scenario have in common, and so can be compared on. */
export interface SharedConditions {
  sameMemoryLimit: boolean;
  allTracked: boolean;
  sameThreads: boolean;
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

export function conditionsOf(
  results: readonly ScenarioResult[],
): Omit<SharedConditions, "sameMemoryLimit"> {
  const completed = results.filter(({ status }) => status === "completed");
  return {
    // Leaks and overruns are compared only if every report checked for them. Older reports did not.
    allTracked: completed.every(wasExamined),
    // Bugs on threads are compared only if every report used the same number of threads.
    sameThreads: new Set(completed.map(({ threads }) => threads?.count ?? 1)).size === 1,
  };
}

/** Returns undefined if every run ended for a reason outside the driver. */
export function behaviourOf(
  result: ScenarioResult,
  conditions: SharedConditions,
): Behaviour | undefined {
  const runs = identifiedRuns(result);
  const observations = new Map<string, RunBehaviour>();
  for (const run of runs.filter((run) => isComparable(run, result, conditions))) {
    observations.set(run.id, observeRun(run));
  }
  if (observations.size === 0) return undefined;
  const { status, allocations } = result;
  if (status !== "completed") {
    const ended = runs.filter((run) => run.status === status).length;
    const extent = runs.length > 1 ? ` in ${ended} of ${runs.length} runs` : "";
    const words = observations.size === runs.length && status !== "skipped"
      ? ENDING_WORDS[status]
      : status;
    return { text: words + extent, observations };
  }
  const totals = observeTotals(result, conditions);
  const memory = observationOf(
    conditions.allTracked ? bugWords(result.findings, needsCallbacks) : [],
  );
  // Totals are comparable only over the same runs, and leaks only if as much of them was checked.
  const ids = runs.map(({ id }) => id).sort().join();
  observations.set(`totals ${ids}`, totals).set(`${result.callbackPass} ${ids}`, memory);
  const text = [allocationsText(allocations), totals.text, memory.text].filter(Boolean).join(", ");
  return { text, observations };
}

function isComparable(
  run: IdentifiedRun,
  { findings }: ScenarioResult,
  { sameMemoryLimit }: SharedConditions,
): boolean {
  // A scan's finding names only one of the runs that had it.
  const hung = (finding: Finding): boolean =>
    isOnOneThread(finding, "hang") && (!finding.run || runText(finding.run) === runText(run));
  return {
    completed: !findings.some((finding) => isOnOneThread(finding, "lab-limit")),
    skipped: false,
    "timed-out": findings.some(hung) || run.driverBugs?.includes("hang") === true,
    "memory-limit": sameMemoryLimit,
    crashed: run.driverBugs?.includes("crash") === true,
  }[run.status];
}

function isOnOneThread(finding: Finding, id: string): boolean {
  return finding.id === id && !finding.threads;
}

function observeRun(run: IdentifiedRun): RunBehaviour {
  const { status, params, seed } = run;
  // How far a run got before it died depends on the machine, so only the failure itself counts.
  return status === "completed" || status === "skipped"
    ? { key: countsKey(run), text: allocationsText(run), run: { params, seed } }
    : { key: status, text: ENDING_WORDS[status], run: { params, seed } };
}

/** Observes what a scan records only for all of its runs together. */
function observeTotals(
  { poolCreations, findings }: ScenarioResult,
  { sameThreads }: SharedConditions,
): RunBehaviour {
  // Only confirmed driver bugs count, which excludes timings and a race that was seen only once.
  const onThreads = new Set(
    findings.flatMap(({ id, fault, threads }) =>
      sameThreads && threads && fault === "driver" ? id : []
    ),
  );
  return observationOf([
    ...errorCounts(poolCreations.codes).sort()
      .map(([code, count]) => `${count} pools not created (${code})`),
    ...bugWords(findings, (id) => !needsCallbacks(id)),
    ...[...onThreads].sort().map((id) => `${id} on threads`),
  ]);
}

function bugWords(findings: readonly Finding[], isWanted: (id: string) => boolean): string[] {
  return Object.entries(BUG_WORDS).flatMap(([id, words]) =>
    isWanted(id) && findings.some((finding) => isOnOneThread(finding, id)) ? words : []
  );
}

function observationOf(facts: readonly string[]): RunBehaviour {
  return { key: JSON.stringify(facts), text: facts.join(", ") };
}
