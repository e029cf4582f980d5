import type { MeasurePoint } from "../../engine/measure/measure_points.ts";
import { byImportance, isOverrun } from "../../format/findings.ts";
import type { LargestServed, Memory, PoolResult } from "../../format/result.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { byName, declaredPools, usesCallbacks } from "../../scenario/walk.ts";
import type { Attempt, RunResult } from "../attempt.ts";
import type { ScenarioJob } from "../jobs.ts";
import type { JobResult, Limits } from "../process/process.ts";
import type { SharedWorker } from "../process/shared_worker.ts";
import type { CallbackPass } from "./callback_pass.ts";

/** Each tracked set costs a guarded block. Leaks hide on error paths, so a run with refusals is followed further. */
const TRACKED_SETS = 1024;
const TRACKED_SETS_WITH_REFUSALS = 20_000;

/** After so many, the rest of a pass is given up. */
const MAX_DEATHS = 3;

/** The passes over one scenario besides its measured run. One that fails leaves its figures unknown. */
export class Passes {
  constructor(
    private readonly worker: SharedWorker,
    private readonly job: ScenarioJob,
    private readonly limitsLeft: () => Limits,
  ) {}

  /** The result of the measured run, with what the passes add to it. */
  async complete(
    { result, judge, measurePoints, failedPools }: Attempt,
    neededPools: PoolSpec[],
  ): Promise<RunResult> {
    const hasEnded = result.status === "completed" || result.status === "crashed";
    const isReplayable = hasEnded && !result.findings.some(({ id }) => id === "lab-limit");
    const probed = await this.#withLargestServed(result.pools, measurePoints, isReplayable);
    const pools = await this.#withCosts(probed, neededPools);
    if (result.callbackPass || !isReplayable) return { ...result, pools };

    const { findings, examined } = await this.trackMemory(failedPools.length > 0);
    const all = judge([...result.findings, ...findings]).sort(byImportance);
    return { ...result, pools, findings: all, callbackPass: examined };
  }

  /** An earlier scenario may have damaged a shared worker, so an overrun or a death there is not final. */
  async trackMemory(hasRefusals: boolean): Promise<CallbackPass> {
    const wasShared = this.worker.isUsed;
    const pass = await this.#trackOnce(hasRefusals);
    if (!wasShared || (pass.examined !== "failed" && !pass.findings.some(isOverrun))) return pass;
    await this.worker.discard();
    return await this.#trackOnce(hasRefusals);
  }

  async #trackOnce(hasRefusals: boolean): Promise<CallbackPass> {
    const maxSets = usesCallbacks(this.job.scenario)
      ? Infinity
      : hasRefusals
      ? TRACKED_SETS_WITH_REFUSALS
      : TRACKED_SETS;
    const answer = this.#hasTime
      ? await this.worker.ask("trackMemory", { ...this.job, maxSets }, this.limitsLeft())
      : undefined;
    if (answer === undefined || answer.failure) return { findings: [], examined: "failed" };
    // An overrun may have gone past the guard bytes, and must not be seen again in a later scenario.
    if (answer.output.findings.some(isOverrun)) await this.worker.discard();
    return answer.output;
  }

  async #withLargestServed(
    pools: PoolResult[],
    points: MeasurePoint[],
    canProbe: boolean,
  ): Promise<PoolResult[]> {
    const answers = canProbe ? await this.#probe(points) : [];
    return pools.map((pool) => {
      const own = points.flatMap((point, index) =>
        point.pool === pool.name ? [answers[index]] : []
      );
      if (own.length === 0) return pool;
      const largestServed = own.filter((answer) => answer !== undefined);
      return { ...pool, largestServed, unmeasured: own.length - largestServed.length || undefined };
    });
  }

  async #probe(points: MeasurePoint[]): Promise<(LargestServed | undefined)[]> {
    const ask = (items: MeasurePoint[]): Promise<JobResult<(LargestServed | undefined)[]>> =>
      this.worker.ask("probe", { ...this.job, items }, this.limitsLeft());
    const wasShared = this.worker.isUsed;
    const answers = await this.#answerEach(points, ask);
    if (!wasShared || points.length === 0 || answers[0] !== undefined) return answers;
    // A used worker first replaces its device, and Mali's shim may not survive that.
    await this.worker.discard();
    const [first] = await this.#answerEach(points.slice(0, 1), ask);
    return [first, ...answers.slice(1)];
  }

  async #withCosts(pools: PoolResult[], needed: PoolSpec[]): Promise<PoolResult[]> {
    const declared = byName(declaredPools(this.job.scenario));
    const specs = [...pools.flatMap(({ name }) => declared.get(name) ?? []), ...needed];
    const costsOf = (items: PoolSpec[]): Promise<(Memory | undefined)[]> =>
      this.#answerEach(
        items,
        (items) => this.worker.ask("poolCosts", { ...this.job, items }, this.limitsLeft()),
      );
    const wasShared = this.worker.isUsed;
    let answers = await costsOf(specs);
    if (wasShared && answers.includes(undefined)) {
      // The run itself may have used up the lab's address space.
      await this.worker.discard();
      answers = await costsOf(specs);
    }
    const costs = new Map(specs.map((spec, index) => [spec, answers[index]]));
    const neededByName = byName(needed);
    return pools.map((pool) => ({
      ...pool,
      bytes: costs.get(declared.get(pool.name)!) ?? { host: null, device: null },
      bytesNeeded: costs.get(neededByName.get(pool.name)!),
    }));
  }

  get #hasTime(): boolean {
    const { spentMs = 0, timeoutMs } = this.limitsLeft();
    return spentMs < timeoutMs;
  }

  /** An item that takes the worker down gets no answer, and a new worker goes on with the next. */
  async #answerEach<Item, Answer>(
    items: Item[],
    ask: (items: Item[]) => Promise<JobResult<(Answer | undefined)[]>>,
  ): Promise<(Answer | undefined)[]> {
    const answers: (Answer | undefined)[] = [];
    for (
      let deaths = 0;
      answers.length < items.length && deaths < MAX_DEATHS && this.#hasTime;
      deaths++
    ) {
      const answer = await ask(items.slice(answers.length));
      answers.push(
        ...answer.failure
          ? [...answer.failure.checkpoint as Answer[] ?? [], undefined]
          : answer.output,
      );
    }
    return answers;
  }
}
