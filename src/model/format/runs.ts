// One view of a scenario's runs, whether it is a scan or ran once.

import { shellWord } from "../../base/text/words.ts";
import type { ScenarioResult } from "./result.ts";
import type { Params, RunId, ScanRun } from "./scan.ts";

/** Reduces the result of one run to the record that a scan keeps. */
export function recordOf(
  { seed, status, reason, allocations, findings, threads, pools }: Omit<
    ScenarioResult,
    "file" | "hash"
  >,
  combination: Pick<ScanRun, "params" | "hash">,
): ScanRun {
  const bugs = new Set(findings.flatMap(({ id, fault }) => fault === "driver" ? id : []));
  return {
    params: combination.params,
    seed,
    hash: combination.hash,
    status,
    reason,
    outcomes: Object.fromEntries(Object.entries(allocations.outcomes).filter(([, n]) => n > 0)),
    codes: allocations.codes,
    driverBugs: bugs.size > 0 ? [...bugs] : undefined,
    threads,
    pools: pools.map(({ name, layouts, trend, largestServed, atFirstFailure }) => ({
      name,
      layouts,
      trend,
      largestServed,
      atFirstFailure,
    })),
  };
}

export function runsOf(result: ScenarioResult): ScanRun[] {
  return result.scan?.runs ?? [recordOf(result, { params: {}, hash: result.hash })];
}

/** Returns text such as "occupancy=90%, sets=64", which is empty if there are no parameters. */
export function paramsText(params: Params): string {
  return Object.entries(params).map(([name, value]) => `${name}=${value}`).join(", ");
}

/** Returns text such as "occupancy=90%, seed 3". */
export function runText({ params, seed }: RunId): string {
  return [paramsText(params), `seed ${seed}`].filter(Boolean).join(", ");
}

/** Returns the options with which `export` writes just this run. */
export function runOptionsText({ params, seed }: RunId): string {
  const options = Object.entries(params).map(([name, value]) =>
    `--param ${shellWord(`${name}=${value}`)}`
  );
  return [...options, `--seed ${seed}`].join(" ");
}
