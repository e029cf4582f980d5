import { ProfilerLimitExceeded } from "../engine/device.ts";
import { mostImportant } from "../engine/findings/collect.ts";
import { ScenarioRun } from "../engine/run.ts";
import type { AllocatorAdvice, Finding, PoolAdvice } from "../format/result.ts";
import type { PartialHistory } from "../format/terms.ts";
import { requiredFeatures } from "../scenario/features.ts";
import type { PoolSpec, Scenario } from "../scenario/types.ts";
import { byName, plannedAllocations, usedLayouts, walkSteps } from "../scenario/walk.ts";
import { number } from "../text/words.ts";
import { judgeAllocators } from "./allocators.ts";
import { beyondTheRun, SUSPICIONS, worstCasesOfFrames } from "./cautions.ts";
import { allPoolsLimit, type GpuFile, holdAgainst, lackingFeatures } from "./gpu.ts";
import { IdealDevice } from "./ideal_device.ts";
import { groupIdentical } from "./identical.ts";
import { leakFinding, leakOf } from "./leaks/describe.ts";
import { adviceFor } from "./pool_advice.ts";
import { advisedPool } from "./sizes.ts";

/** About half a minute's work. */
const MAX_CHECKED_CALLS = 1e9;

const MAX_ADVISED_POOLS = 16;

export interface Checked {
  name: string;
  partial?: PartialHistory;
  /** Calls that could not be read were left out, so a pool may need more than it seems to. */
  leftOut?: true;
  fits: boolean;
  pools: PoolAdvice[];
  allocators: AllocatorAdvice[];
  findings: Finding[];
  /** What the files of the GPUs leave open. */
  untold?: string[];
  /** What was wrong with a capture, or left out of it. */
  warnings?: string[];
}

export interface CheckedInput {
  scenario: Scenario;
  checked: Checked;
}

export interface CheckOptions {
  gpus?: readonly GpuFile[];
  maxCalls?: number;
  /** On the clock of `performance.now()`. */
  deadline?: number;
}

/** Runs a scenario with every call succeeding, which shows what each pool needs. */
export function check(scenario: Scenario, options: CheckOptions = {}): Checked {
  const { maxCalls = MAX_CHECKED_CALLS } = options;
  if (plannedAllocations(scenario.steps) > maxCalls) {
    throw new ProfilerLimitExceeded(
      `it makes more than ${number(maxCalls)} calls, the limit for check`,
    );
  }
  const checker = new Checker(scenario, options);
  checker.run.execute();
  return checker.verdict(scenario);
}

/** The engine over a device that always succeeds. A capture's calls are fed to its run from outside. */
export class Checker {
  readonly run: ScenarioRun;
  readonly #device: IdealDevice;

  readonly #gpus: readonly GpuFile[];

  constructor(scenario: Scenario, { deadline = Infinity, gpus = [] }: CheckOptions = {}) {
    this.#gpus = gpus;
    this.#device = new IdealDevice(scenario.allocators, allPoolsLimit(gpus));
    this.run = new ScenarioRun(scenario, this.#device, {
      simulation: this.#device.leaks,
      onProgress(): void {
        if (performance.now() > deadline) {
          throw new ProfilerLimitExceeded("the time for the simulation ran out");
        }
      },
    });
  }

  /** With `leftOut`, some calls are unknown, so the peaks are only lower bounds, as in a partial history. */
  verdict(scenario: Scenario, leftOut = false): Checked {
    const { name, partial, steps } = scenario;
    const churned = new Set(
      walkSteps(steps).flatMap((step) => step.op === "churn" ? [step.pool] : []),
    );
    const bounded = worstCasesOfFrames(scenario);
    const leaks = this.#device.leaks.leaks().filter(({ pools }) =>
      !pools.every(({ name }) => bounded.has(name))
    );
    const leakIn = new Map(
      leaks.flatMap((leak) => leak.pools.map((pool) => [pool, leak] as const)),
    );
    const leakFindings: Finding[] = [];
    // An allocator's pools are meant to fill up, so the allocator is judged instead.
    const records = this.run.records().filter(({ owner }) => owner === "scenario");
    const advised = records.map((record) => {
      const { spec } = record;
      const advice = adviceFor(record, churned.has(spec.name));
      const found = leakIn.get(spec);
      if (found) advice.leak = leakOf(found, this.#device.sets, record, advice.shortfalls);
      if (found?.pools[0] === spec) leakFindings.push(leakFinding(spec.name, advice.leak!));
      const worst = bounded.get(spec.name);
      const suspicion = found || advice.churned ? undefined : this.#device.leaks.suspicion(spec);
      const caution = worst
        ? beyondTheRun(advice, worst)
        : suspicion && { text: SUSPICIONS[suspicion] };
      if (caution) advice.caution = caution;
      if (found || caution || partial || leftOut || advice.failedInCapture) advice.oversized = [];
      if ((partial || leftOut) && spec.flags.includes("free_descriptor_set")) {
        advice.exposureUnknown = true;
      }
      return { spec, advice };
    });
    // One piece of a program's code makes all its equal pools, so none can shrink unless all can.
    const equals = scenario.capture
      ? Map.groupBy(advised, ({ spec }) => creationOf(spec)).values()
      : [];
    for (const group of equals) {
      if (new Set(group.map(({ spec, advice }) => kindOf(spec, advice))).size === 1) continue;
      for (const { advice } of group) advice.oversized = [];
    }
    const firstOfKind = new Map<string, string>();
    const pools = advised.map(({ spec, advice }) => {
      const sameAs = firstOfKind.getOrInsert(kindOf(spec, advice), advice.name);
      return { ...advice, sameAs: sameAs === advice.name ? undefined : sameAs };
    });
    const gpus = this.#gpus;
    const allocators = judgeAllocators(this.run.frameRuns, {
      layouts: byName(scenario.layouts),
      gpus,
    });
    const used = usedLayouts(scenario);
    const unused = [...new Set(scenario.layouts).difference(new Set(used))];
    const onGpus = holdAgainst(gpus, used, this.run.records(), unused);
    onGpus.untold.push(...lackingFeatures(gpus, requiredFeatures(scenario)));
    // The least that any device may allow is of no interest once a real device's limit is known.
    const ofAnyDevice = this.run.findings().filter(({ id }) =>
      id === "layout-too-large" ||
      (id === "update-after-bind-limit" && allPoolsLimit(gpus) === undefined)
    );
    const findings = mostImportant([...leakFindings, ...onGpus.findings, ...ofAnyDevice]);
    const fits = [...pools, ...allocators].every(({ fits }) => fits) &&
      findings.every(({ severity }) => severity !== "error");
    return {
      name,
      partial,
      leftOut: leftOut || undefined,
      fits,
      pools,
      allocators,
      findings,
      untold: gpus.length > 0 ? onGpus.untold : undefined,
    };
  }
}

/** Whether a pool may need more than its peak, so that nothing it has may shrink. */
export function isLowerBound(
  { partial, leftOut }: Checked,
  { failedInCapture, caution }: PoolAdvice,
): boolean {
  return Boolean(partial || leftOut || failedInCapture || (caution && !caution.worstCase));
}

/** This is equal for pools that were created the same. */
export function creationOf(spec: PoolSpec): string {
  return JSON.stringify({ ...spec, name: "" });
}

/** This is equal for pools that were created the same and got the same verdict. */
function kindOf(
  spec: PoolSpec,
  { fits, exposure, oversized, needs, leak, failedInCapture, caution }: PoolAdvice,
): string {
  const verdict = [fits, !exposure, oversized.length > 0, !leak, failedInCapture?.code, caution];
  return JSON.stringify([creationOf(spec), verdict, needs.mutable]);
}

/** What `run` shows of a check, beside its own results. */
export interface RunAdvice {
  /** Only the pools that need care. */
  pools?: PoolAdvice[];
  allocators?: AllocatorAdvice[];
  /** Leaks, which show only where no allocation fails, and the limits of GPUs that were given as files. */
  findings: Finding[];
  /** For each pool that is much too large, the pool that it needs. */
  neededPools?: PoolSpec[];
  untold?: string[];
}

export function adviceOf(
  { pools, allocators, findings, untold }: Checked,
  scenario: Scenario,
): RunAdvice {
  const needCare = groupIdentical(pools).filter((
    { fits, exposure, oversized, leak, failedInCapture, caution },
  ) => !fits || caution || exposure || oversized.length > 0 || leak || failedInCapture);
  const advised = needCare.slice(0, MAX_ADVISED_POOLS);
  const specs = byName(scenario.pools);
  return {
    pools: advised,
    neededPools: advised.filter(({ oversized }) => oversized.length > 0).map(({ name, needs }) =>
      advisedPool(specs.get(name)!, { ...needs, maxSets: needs.maxSets || 1 }, 0)
    ),
    allocators: allocators.length > 0 ? allocators : undefined,
    // A driver's run finds the others by itself.
    findings: findings.filter(({ id, severity }) =>
      id === "leak" || (severity === "error" && id !== "layout-too-large")
    ),
    untold,
  };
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
