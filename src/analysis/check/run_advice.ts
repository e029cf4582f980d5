// The part of a check that `run` shows beside its own results.

import { ProfilerLimitExceeded } from "../../engine/device.ts";
import type { AllocatorAdvice, PoolAdvice } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import type { PoolSpec, Scenario } from "../../model/scenario/types.ts";
import { byName } from "../../model/scenario/walk.ts";
import { check, type CheckOptions } from "./check.ts";
import { missingCountFindings } from "./findings/variable_counts.ts";
import { advisedPool } from "./sizes.ts";

const MAX_ADVISED_POOLS = 16;

/** The warnings to pass on. A run on a driver reports the other warnings itself. */
const CHECK_ONLY_WARNINGS = ["leak", "pool-leak", "missing-variable-count"];

/** What a check adds to a scenario's result on a driver. */
export interface RunAdvice {
  /** Only the pools that need attention. */
  pools?: PoolAdvice[];
  allocators?: AllocatorAdvice[];
  /**
   * What a replay cannot show: leaks, what the program did after an allocation failure, and the
   * limits of other GPUs.
   */
  findings: Finding[];
  /** For each pool that is much too large, a pool sized for its peak usage. */
  neededPools?: PoolSpec[];
  /**
   * The pools that the program fills on purpose, because it recovers when an allocation from them
   * fails.
   */
  recoveringPools?: string[];
  gpuNotes?: string[];
}

/** Selects what `run` shows from the result of a check. */
export function adviceOf(checked: Checked, scenario: Scenario): RunAdvice {
  const { pools, groups, allocators, findings, untold: gpuNotes } = checked;
  const advised = groups.map(({ advice }) => advice).filter(needsAttention).slice(
    0,
    MAX_ADVISED_POOLS,
  );
  const specs = byName(scenario.pools);
  return {
    pools: advised,
    neededPools: advised.filter(({ verdict }) => verdict.notes.some(({ id }) => id === "too-large"))
      .map(({ name, needs }) =>
        advisedPool(specs.get(name)!, { ...needs, maxSets: needs.maxSets || 1 }, 0)
      ),
    recoveringPools: pools.flatMap(({ name, verdict }) => verdict.state === "recovers" ? name : []),
    allocators: allocators.length > 0 ? allocators : undefined,
    findings: findings.filter(({ id, severity }) =>
      CHECK_ONLY_WARNINGS.includes(id) || (severity === "error" && id !== "layout-too-large")
    ).map(({ fails: _, ...finding }) => finding),
    gpuNotes,
  };
}

function needsAttention({ verdict }: PoolAdvice): boolean {
  return verdict.notes.some(({ id }) =>
    !["identical", "unused", "fullness", "exposure-unknown"].includes(id)
  );
}

/** What the scenario's text alone shows. */
export function adviceWithoutSimulation(scenario: Scenario): RunAdvice {
  return { findings: missingCountFindings(scenario) };
}

/**
 * Checks a scenario for `run`. Returns undefined if the scenario is too long to simulate. Probes
 * misuse their pools on purpose, so they get no advice.
 */
export function adviceForRun(
  scenario: Scenario,
  options: CheckOptions = {},
): RunAdvice | undefined {
  if (scenario.pools.some(({ probe }) => probe)) return adviceWithoutSimulation(scenario);
  try {
    return adviceOf(
      check(scenario, { maxCalls: Math.max(2e7, 4 * scenario.steps.length), ...options }),
      scenario,
    );
  } catch (error) {
    if (error instanceof ProfilerLimitExceeded) return undefined;
    throw error;
  }
}
