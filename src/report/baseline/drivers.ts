// Compares drivers with their baseline, and says what is new, fixed, worse and better.

import type { Report } from "../../model/format/report.ts";
import {
  type BaselineComparison,
  baselineComparison,
  type Change,
  type PairResult,
} from "./changes.ts";
import { bugChanges } from "./drivers/bugs.ts";
import { completionChanges } from "./drivers/completion.ts";
import { compareFailures, poolCreationChanges } from "./drivers/failures.ts";
import { growthChanges } from "./drivers/growth.ts";
import { largestSetChanges } from "./drivers/largest_set.ts";
import { compareLatency } from "./drivers/latency.ts";
import { releaseChanges, steadyLoadChanges } from "./drivers/memory.ts";
import { mergeChanges } from "./drivers/merge.ts";
import { codeChanges, slackChanges } from "./drivers/neutral.ts";
import { type DriverPair, pairDrivers } from "./drivers/pair_drivers.ts";
import { pairScenarios, type ScenarioPair } from "./drivers/pair_scenarios.ts";

export interface DriverOptions {
  /** A median latency that rose by more than this factor is worse. By default, none is. */
  latencyFactor?: number;
}

export function compareDrivers(
  oldReports: readonly Report[],
  newReports: readonly Report[],
  options: DriverOptions = {},
): BaselineComparison {
  const { pairs, warnings } = pairDrivers(oldReports, newReports);
  return baselineComparison("drivers", pairs.map((pair) => compareDriver(pair, options)), warnings);
}

function compareDriver(drivers: DriverPair, { latencyFactor }: DriverOptions): PairResult {
  const { scenarios, notCompared, warnings } = pairScenarios(drivers);
  const results = scenarios.map(compareScenario);
  const latency = compareLatency(scenarios, latencyFactor);
  return {
    before: drivers.before.name,
    after: drivers.after.name,
    compared: scenarios.map(({ name }) => name),
    changes: mergeChanges([...results.flatMap(({ changes }) => changes), ...latency.changes]),
    notCompared,
    latency: latency.ratios,
    warnings: [...warnings, ...results.flatMap(({ warnings }) => warnings), ...latency.warnings],
  };
}

/** A change that another one explains is left out, so that each cause is listed once. */
function compareScenario(scenario: ScenarioPair): { changes: Change[]; warnings: string[] } {
  const bugs = bugChanges(scenario);
  const bugIds = new Set(bugs.flatMap((bug) => bug.direction === "neutral" ? [] : bug.kind));
  const growth = growthChanges(scenario);
  const creations = poolCreationChanges(scenario, bugs.some((bug) => bug.direction === "fixed"));
  // A pool that was not created gets no requests, so the counts of allocations are not comparable.
  const hasSamePools = creations.length === 0;
  const failures = hasSamePools
    ? compareFailures(scenario, bugIds.has("broken-guarantee"))
    : { changes: [], warnings: [] };
  const explained = [...growth, ...creations, ...failures.changes];
  const changes = [
    ...bugs,
    ...completionChanges(scenario).filter(({ kind }) => kind !== "crashed" || !bugIds.has("crash")),
    ...explained,
    ...steadyLoadChanges(scenario).filter(({ direction }) =>
      !growth.some((one) => one.direction === direction)
    ),
    ...releaseChanges(scenario),
    ...largestSetChanges(scenario),
    ...bugIds.has("wrong-code") ? [] : codeChanges(scenario),
    ...explained.length > 0 || bugIds.has("broken-guarantee") ? [] : slackChanges(scenario),
  ];
  return { changes, warnings: failures.warnings };
}
