import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import { isOverrun } from "../../../model/format/findings.ts";
import type { PoolResult } from "../../../model/format/result.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { byName, declaredPools, usesCallbacks } from "../../../model/scenario/walk.ts";
import type { ScenarioJob, ScenarioWorker } from "../jobs.ts";
import { hitLabLimit, type Observation } from "../observe.ts";
import { hasTime, type JobResult, type Limits } from "../process/process.ts";
import type { CallbackPass } from "./callback_pass.ts";

/**
 * The callback pass stops after this many sets, because each needs a guarded block. Leaks tend to
 * be on error paths, so a run with allocation failures is followed further.
 */
const TRACKED_SETS = 1024;
const TRACKED_SETS_WITH_FAILURES = 20_000;

/** After this many worker deaths, the rest of a pass is abandoned. */
const MAX_DEATHS = 3;

/** The untimed passes over one scenario. If a pass fails, its figures are left unknown. */
export class Passes {
  constructor(
    private readonly worker: ScenarioWorker,
    private readonly job: ScenarioJob,
    private readonly limitsLeft: () => Limits,
  ) {}

  /** Runs the passes, and adds their results to the measured run. */
  async complete(run: Observation, neededPools: PoolSpec[]): Promise<Observation> {
    const { observed, measurePoints, failedPools } = run;
    const hasEnded = observed.status === "completed" || observed.status === "crashed";
    const isReplayable = hasEnded && !hitLabLimit(run);
    const probed = await this.#withLargestSets(observed.pools, measurePoints, isReplayable);
    const pools = await this.#withCosts(probed, neededPools);
    if (observed.callbackPass || !isReplayable) return { ...run, observed: { ...observed, pools } };

    const pass = await this.trackMemory(failedPools.length > 0);
    const findings = [...observed.findings, ...pass.findings];
    return { ...run, observed: { ...observed, pools, findings, callbackPass: pass.examined } };
  }

  trackMemory(hasFailures: boolean): Promise<CallbackPass> {
    return this.worker.retryIfUsed(
      () => this.#trackOnce(hasFailures),
      ({ examined, findings }) => examined === "failed" || findings.some(isOverrun),
    );
  }

  async #trackOnce(hasFailures: boolean): Promise<CallbackPass> {
    const maxSets = usesCallbacks(this.job.scenario)
      ? Infinity
      : hasFailures
      ? TRACKED_SETS_WITH_FAILURES
      : TRACKED_SETS;
    const reply = this.#hasTime
      ? await this.worker.ask("trackMemory", { ...this.job, maxSets }, this.limitsLeft())
      : undefined;
    if (reply === undefined || reply.failure) return { findings: [], examined: "failed" };
    // An overrun may have corrupted memory beyond the guard bytes, so the worker is not reused.
    if (reply.output.findings.some(isOverrun)) await this.worker.discard();
    return reply.output;
  }

  async #withLargestSets(
    pools: PoolResult[],
    points: MeasurePoint[],
    canProbe: boolean,
  ): Promise<PoolResult[]> {
    const results = await this.#resultOfEach(
      canProbe ? points : [],
      (items) => this.worker.ask("probe", { ...this.job, items }, this.limitsLeft()),
      // A used worker first recreates its device, which can crash the Mali drm-shim.
      ([first]) => first === undefined,
    );
    return pools.map((pool) => {
      const own = points.flatMap((point, index) =>
        point.pool === pool.name ? [results[index]] : []
      );
      if (own.length === 0) return pool;
      const largestServed = own.filter((result) => result !== undefined);
      return { ...pool, largestServed, unmeasured: own.length - largestServed.length || undefined };
    });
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
