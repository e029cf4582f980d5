import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import { isOverrun } from "../../../model/format/findings.ts";
import type { PoolResult } from "../../../model/format/result.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { byName, declaredPools, usesCallbacks } from "../../../model/scenario/walk.ts";
import type { ScenarioJob, ScenarioWorker } from "../jobs.ts";
import { hitLabLimit, type ObservedRun } from "../observe.ts";
import { hasTime, type JobResult, type Limits } from "../process/process.ts";
import { SETS_WITH_FAILURES, setsToTrack } from "./callback_coverage.ts";
import type { CallbackPass } from "./callback_pass.ts";
import type { DrainResult } from "./free_blocks.ts";
import { type FreeSpace, withFreeSpace } from "./free_space.ts";
import {
  type Enforcements,
  testKey,
  testsFor,
  withCauses,
  withTestedCauses,
} from "./growth_causes.ts";
import type { LargestSetSearch } from "./largest_set.ts";

/** After this many worker deaths, the rest of a pass is abandoned. */
const MAX_DEATHS = 3;

/** The time for the exact largest sets at first failures, which no step asked for. */
const MAX_FIRST_FAILURE_SEARCH_MS = 5000;

/** The time for all of a scenario's limit tests. */
const MAX_LIMIT_TESTS_MS = 20_000;

/** No pool as small as a limit test's has this much slack. */
const MAX_LIMIT_TEST_BYTES = 8 * 2 ** 20;

/** The memory after which the fill that measures a descriptor ends. */
const MAX_FILL_BYTES = 32 * 2 ** 20;

/** The passes to run. A pass that is absent is left out, and so are its figures. */
export interface PassSelection {
  /**
   * Probes the `measure` steps and each pool's first fragmentation failure. With `blocks`, a first
   * failure gets its free blocks, but not its exact largest set.
   */
  freeSpace?: "blocks" | "exact";
  /** Measures the memory of each pool. */
  costs?: boolean;
  /** How much of the run is checked for driver leaks and overruns. */
  callbacks?: "first-calls" | "whole";
}

export const DEFAULT_PASSES: PassSelection = {
  freeSpace: "exact",
  costs: true,
  callbacks: "first-calls",
};

/** The untimed passes over one scenario. If a pass fails, its figures are left unknown. */
export class Passes {
  constructor(
    private readonly worker: ScenarioWorker,
    private readonly job: ScenarioJob,
    private readonly limitsLeft: () => Limits,
  ) {}

  /**
   * Runs the selected passes, and adds their results to the measured run. The passes share one time
   * limit, so the drains and the first failures come last, and get only a part of what is left.
   */
  async complete(
    run: ObservedRun,
    neededPools: PoolSpec[],
    { freeSpace, costs, callbacks }: PassSelection = DEFAULT_PASSES,
  ): Promise<ObservedRun> {
    let { observed } = run;
    const hasEnded = observed.status === "completed" || observed.status === "crashed";
    const isReplayable = hasEnded && !hitLabLimit(run);
    const listed = byName(observed.pools);
    const points = run.measurePoints.filter(({ pool }) => freeSpace && listed.has(pool));
    const probed = isReplayable ? points : [];

    const largest = await this.#largestSets(probed.filter(({ failedSet }) => !failedSet));
    if (costs) {
      observed = { ...observed, pools: await this.#withCosts(observed.pools, neededPools) };
      observed = { ...observed, pools: await this.#withDescriptorFill(observed.pools) };
    }
    if (callbacks && isReplayable && !observed.callbackPass) {
      const isWhole = callbacks === "whole" || usesCallbacks(this.job.scenario);
      const { findings, examined } = await this.#trackUpTo(isWhole ? Infinity : setsToTrack(run));
      observed = {
        ...observed,
        findings: [...observed.findings, ...findings],
        callbackPass: examined,
      };
    }

    const failures = probed.filter(({ failedSet }) => failedSet);
    const blocks = await this.#within(1 / 2).#freeBlocks([...failures, ...largest.keys()]);
    if (freeSpace === "exact") {
      const found = await this.#within(1 / 2, MAX_FIRST_FAILURE_SEARCH_MS)
        .#largestSets(failures.filter((point) => blocks.has(point)), blocks);
      for (const [point, result] of found) largest.set(point, result);
    }
    const pools = observed.pools.map((pool) => withFreeSpace(pool, points, { largest, blocks }));
    return { ...run, observed: { ...observed, pools } };
  }

  /**
   * Decides for each limit that the run exceeded whether the pool grew or had slack. Only the tests
   * that `known` lacks are run, and their results are added to it.
   */
  async explainExcesses(run: ObservedRun, known: Enforcements): Promise<ObservedRun> {
    const missing = testsFor(run.exceededPools).filter((test) => !(testKey(test) in known));
    const passes = this.#within(1 / 2, MAX_LIMIT_TESTS_MS);
    const maxBytes = Math.min(MAX_LIMIT_TEST_BYTES, this.#maxFillBytes);
    const results = await passes.#resultOfEach(
      missing,
      (items) =>
        this.worker.ask("testLimits", { ...this.job, items, maxBytes }, passes.limitsLeft()),
      // The run itself may have used up the process's memory or the lab's address space.
      (results) => results.some((result) => (result ?? "unknown") === "unknown"),
    );
    const attempted: Enforcements = {};
    for (const [index, result] of results.entries()) {
      const key = testKey(missing[index]!);
      attempted[key] = result ?? "unknown";
      // Another scenario may have more time for a test that was cut short.
      if (result !== undefined || passes.#hasTime) known[key] = attempted[key];
    }
    const tested = { ...attempted, ...known };
    const pools = run.exceededPools.map((pool) => withTestedCauses(pool, tested));
    return { ...run, observed: withCauses(run.observed, pools), exceededPools: [] };
  }

  /** Runs the callback pass over the whole run, for `expect` steps that count its findings. */
  trackMemory(): Promise<CallbackPass> {
    return this.#track(Infinity);
  }

  /**
   * Runs the callback pass over the first `maxSets` sets. If a long pass dies or runs out of time,
   * a short pass takes its place, so that asking for more never finds less.
   */
  async #trackUpTo(maxSets: number): Promise<CallbackPass> {
    if (maxSets <= SETS_WITH_FAILURES) return await this.#track(maxSets);
    const pass = await this.#within(7 / 8).#track(maxSets);
    return pass.examined === "failed" ? await this.#track(SETS_WITH_FAILURES) : pass;
  }

  #track(maxSets: number): Promise<CallbackPass> {
    return this.worker.retryIfUsed(
      () => this.#trackOnce(maxSets),
      ({ examined, findings }) => examined === "failed" || findings.some(isOverrun),
    );
  }

  async #trackOnce(maxSets: number): Promise<CallbackPass> {
    const reply = this.#hasTime
      ? await this.worker.ask("trackMemory", { ...this.job, maxSets }, this.limitsLeft())
      : undefined;
    if (reply === undefined || reply.failure) return { findings: [], examined: "failed" };
    // An overrun may have corrupted memory beyond the guard bytes, so the worker is not reused.
    if (reply.output.findings.some(isOverrun)) await this.worker.discard();
    return reply.output;
  }

  #largestSets(
    points: MeasurePoint[],
    blocks?: FreeSpace["blocks"],
  ): Promise<FreeSpace["largest"]> {
    const searchAt = (point: MeasurePoint): LargestSetSearch => {
      const drained = blocks?.get(point)?.freeBlocks;
      return { ...point, largestBlock: drained && (drained[0]?.size ?? 0) };
    };
    return this.#probeEach(
      points,
      (some) =>
        this.worker.ask("probe", { ...this.job, items: some.map(searchAt) }, this.limitsLeft()),
    );
  }

  #freeBlocks(points: MeasurePoint[]): Promise<Map<MeasurePoint, DrainResult>> {
    return this.#probeEach(
      points,
      (items) => this.worker.ask("drain", { ...this.job, items }, this.limitsLeft()),
    );
  }

  async #probeEach<Result>(
    points: MeasurePoint[],
    ask: (points: MeasurePoint[]) => Promise<JobResult<(Result | undefined)[]>>,
  ): Promise<Map<MeasurePoint, Result>> {
    // A used worker first recreates its device, which can crash the Mali drm-shim.
    const results = await this.#resultOfEach(points, ask, ([first]) => first === undefined);
    return new Map(
      results.flatMap((result, index) => result === undefined ? [] : [[points[index]!, result]]),
    );
  }

  /** Returns passes that may use only this share of the time that is left, and at most `maxMs`. */
  #within(share: number, maxMs = Infinity): Passes {
    const { timeoutMs, spentMs = 0 } = this.limitsLeft();
    const deadline = spentMs + Math.min(maxMs, share * (timeoutMs - spentMs));
    return new Passes(this.worker, this.job, () => ({ ...this.limitsLeft(), timeoutMs: deadline }));
  }

  async #withCosts(pools: PoolResult[], needed: PoolSpec[]): Promise<PoolResult[]> {
    const declared = byName(declaredPools(this.job.scenario));
    const specs = [...pools.flatMap(({ name }) => declared.get(name) ?? []), ...needed];
    const results = await this.#resultOfEach(
      specs,
      (items) => this.worker.ask("poolCosts", { ...this.job, items }, this.limitsLeft()),
      // The run itself may have used up the lab's address space.
      (results) => results.includes(undefined),
    );
    const costs = new Map(specs.map((spec, index) => [spec, results[index]]));
    const neededByName = byName(needed);
    return pools.map((pool) => ({
      ...pool,
      bytes: costs.get(declared.get(pool.name)!) ?? { host: null, device: null },
      bytesNeeded: costs.get(neededByName.get(pool.name)!),
    }));
  }

  /** Measures the memory per descriptor in the first probe whose descriptors grew. */
  async #withDescriptorFill(pools: PoolResult[]): Promise<PoolResult[]> {
    const declared = byName(declaredPools(this.job.scenario));
    const grown = pools.find(({ name, probe, exceeded }) =>
      (probe === "growth-cost" || probe === "overallocation") &&
      exceeded?.some((limit) =>
        limit.name === declared.get(name)?.sizes[0]?.type &&
        (limit.cause === "growth" || limit.cause === "requested")
      )
    );
    if (grown === undefined) return pools;
    const job = { ...this.job, maxBytes: this.#maxFillBytes };
    // In a used process, the driver may reuse memory that it kept from an earlier pool.
    await this.worker.discard();
    const [descriptorFill] = await this.#resultOfEach(
      [declared.get(grown.name)!],
      (items) => this.worker.ask("fillDescriptors", { ...job, items }, this.limitsLeft()),
      () => false,
    );
    return pools.map((pool) => pool === grown ? { ...pool, descriptorFill } : pool);
  }

  get #maxFillBytes(): number {
    return Math.min(MAX_FILL_BYTES, this.limitsLeft().memoryBytes / 8);
  }

  get #hasTime(): boolean {
    return hasTime(this.limitsLeft());
  }

  /**
   * Returns a result for each item. An item that kills the worker gets undefined, and a new worker
   * continues with the next item.
   */
  async #resultOfEach<Item, Result>(
    items: Item[],
    ask: (items: Item[]) => Promise<JobResult<(Result | undefined)[]>>,
    isSuspect: (results: (Result | undefined)[]) => boolean,
  ): Promise<(Result | undefined)[]> {
    const results: (Result | undefined)[] = [];
    const runRest = async (): Promise<(Result | undefined)[]> => {
      const reply = await ask(items.slice(results.length));
      return reply.failure
        ? [...reply.failure.checkpoint as Result[] ?? [], undefined]
        : reply.output;
    };
    for (
      let deaths = 0;
      results.length < items.length && deaths < MAX_DEATHS && this.#hasTime;
      deaths++
    ) {
      results.push(
        ...await this.worker.retryIfUsed(runRest, (some) => isSuspect(some) && this.#hasTime),
      );
    }
    return results;
  }
}
