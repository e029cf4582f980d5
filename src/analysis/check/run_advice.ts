// What `run` shows of a check, beside its own results.

import { ProfilerLimitExceeded } from "../../engine/device.ts";
import type { AllocatorAdvice, PoolAdvice } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import type { PoolSpec, Scenario } from "../../model/scenario/types.ts";
import { byName } from "../../model/scenario/walk.ts";
import { check, type CheckOptions } from "./check.ts";
import { advisedPool } from "./sizes.ts";

const MAX_ADVISED_POOLS = 16;

/** A driver's run finds the others by itself. */
const ONLY_CHECK_FINDS = ["leak", "pool-leak"];

export interface RunAdvice {
  /** Only the pools that need care. */
  pools?: PoolAdvice[];
  allocators?: AllocatorAdvice[];
  /** What a replay cannot show: leaks, what the program did after a refusal, and the limits of other GPUs. */
  findings: Finding[];
  /** For each pool that is much too large, the pool that it needs. */
  neededPools?: PoolSpec[];
  /** The pools that the program fills on purpose, because it recovers when they refuse. */
  recoveringPools?: string[];
  gpuNotes?: string[];
}

export function adviceOf(checked: Checked, scenario: Scenario): RunAdvice {
  const { pools, groups, allocators, findings, untold } = checked;
  const advised = groups.map(({ advice }) => advice).filter(needsCare).slice(0, MAX_ADVISED_POOLS);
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
      ONLY_CHECK_FINDS.includes(id) || (severity === "error" && id !== "layout-too-large")
    ).map(({ fails: _, ...finding }) => finding),
    gpuNotes: untold,
  };
}

function needsCare({ verdict }: PoolAdvice): boolean {
  return verdict.notes.some(({ id }) =>
    !["identical", "unused", "fullness", "exposure-unknown"].includes(id)
  );
}

/** Gives nothing where the scenario is too long to follow. Probes misuse their pools on purpose, and get no advice. */
export function adviceForRun(
  scenario: Scenario,
  options: CheckOptions = {},
): RunAdvice | undefined {
  if (scenario.pools.some(({ probe }) => probe)) return { findings: [] };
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
