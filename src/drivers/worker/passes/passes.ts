import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import { isOverrun } from "../../../model/format/findings.ts";
import type { PoolResult } from "../../../model/format/result.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { byName, declaredPools, usesCallbacks } from "../../../model/scenario/walk.ts";
import type { ScenarioJob, ScenarioWorker } from "../jobs.ts";
import { metLabLimit, type Observation } from "../observe.ts";
import { hasTime, type JobResult, type Limits } from "../process/process.ts";
import type { CallbackPass } from "./callback_pass.ts";

/** Each tracked set costs a guarded block. Leaks hide on error paths, so a run with refusals is followed further. */
const TRACKED_SETS = 1024;
const TRACKED_SETS_WITH_REFUSALS = 20_000;

/** After so many, the rest of a pass is given up. */
const MAX_DEATHS = 3;

/** The passes over one scenario besides its measured run. One that fails leaves its figures unknown. */
export class Passes {
  constructor(
    private readonly worker: ScenarioWorker,
    private readonly job: ScenarioJob,
    private readonly limitsLeft: () => Limits,
  ) {}

  /** The measured run, with what the passes add to it. */
  async complete(run: Observation, neededPools: PoolSpec[]): Promise<Observation> {
    const { observed, measurePoints, failedPools } = run;
    const hasEnded = observed.status === "completed" || observed.status === "crashed";
    const isReplayable = hasEnded && !metLabLimit(run);
    const probed = await this.#withLargestServed(observed.pools, measurePoints, isReplayable);
    const pools = await this.#withCosts(probed, neededPools);
    if (observed.callbackPass || !isReplayable) return { ...run, observed: { ...observed, pools } };

    const pass = await this.trackMemory(failedPools.length > 0);
    const findings = [...observed.findings, ...pass.findings];
    return { ...run, observed: { ...observed, pools, findings, callbackPass: pass.examined } };
  }

  trackMemory(hasRefusals: boolean): Promise<CallbackPass> {
    return this.worker.retryIfUsed(
      () => this.#trackOnce(hasRefusals),
      ({ examined, findings }) => examined === "failed" || findings.some(isOverrun),
    );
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
    const answers = await this.#answerEach(
      canProbe ? points : [],
      (items) => this.worker.ask("probe", { ...this.job, items }, this.limitsLeft()),
      // A used worker first replaces its device, and Mali's shim may not survive that.
      ([first]) => first === undefined,
    );
    return pools.map((pool) => {
      const own = points.flatMap((point, index) =>
        point.pool === pool.name ? [answers[index]] : []
      );
      if (own.length === 0) return pool;
      const largestServed = own.filter((answer) => answer !== undefined);
      return { ...pool, largestServed, unmeasured: own.length - largestServed.length || undefined };
    });
  }

  async #withCosts(pools: PoolResult[], needed: PoolSpec[]): Promise<PoolResult[]> {
    const declared = byName(declaredPools(this.job.scenario));
    const specs = [...pools.flatMap(({ name }) => declared.get(name) ?? []), ...needed];
    const answers = await this.#answerEach(
      specs,
      (items) => this.worker.ask("poolCosts", { ...this.job, items }, this.limitsLeft()),
      // The run itself may have used up the lab's address space.
      (answers) => answers.includes(undefined),
    );
    const costs = new Map(specs.map((spec, index) => [spec, answers[index]]));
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

  /** An item that takes the worker down gets no answer, and a new worker goes on with the next. */
  async #answerEach<Item, Answer>(
    items: Item[],
    ask: (items: Item[]) => Promise<JobResult<(Answer | undefined)[]>>,
    isSuspect: (answers: (Answer | undefined)[]) => boolean,
  ): Promise<(Answer | undefined)[]> {
    const answers: (Answer | undefined)[] = [];
    const askForRest = async (): Promise<(Answer | undefined)[]> => {
      const answer = await ask(items.slice(answers.length));
      return answer.failure
        ? [...answer.failure.checkpoint as Answer[] ?? [], undefined]
        : answer.output;
    };
    for (
      let deaths = 0;
      answers.length < items.length && deaths < MAX_DEATHS && this.#hasTime;
      deaths++
    ) {
      answers.push(
        ...await this.worker.retryIfUsed(askForRest, (some) => isSuspect(some) && this.#hasTime),
      );
    }
    return answers;
  }
}
