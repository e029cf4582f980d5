// The runs of one scenario file on one device: which passes each gets, and what is kept of it.

import { basename } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { RunAdvice } from "../../analysis/check/run_advice.ts";
import { asDeliberate } from "../../engine/findings/collect.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { isBuiltIn } from "../../model/scenario/file/load.ts";
import { type Combination, isPlain } from "../../model/scenario/scan.ts";
import { plannedAllocations, usesCallbacks, walkSteps } from "../../model/scenario/walk.ts";
import type { RunResult } from "../worker/observe.ts";
import { expectsCallbackFindings } from "../worker/passes/needs_callbacks.ts";
import { DEFAULT_PASSES, type PassSelection } from "../worker/passes/passes.ts";
import type { Limits } from "../worker/process/process.ts";
import type { MeasuredRun, ScenarioRunner } from "../worker/runner.ts";
import { BUILT_IN_EFFORT, FULL_EFFORT } from "../worker/threads/effort.ts";
import { dependsOnSeed } from "./depends_on_seed.ts";
import {
  byDetail,
  type DetailRank,
  detailRank,
  foldRuns,
  type RunSummary,
  summaryOf,
} from "./fold.ts";
import type { MachineLock } from "./machine_lock.ts";
import type { PlannedRun, RunInput } from "./run_input.ts";

/** A worker's limits are not enforced during a simulation, so only a short one overlaps a run. */
const MAX_CALLS_AHEAD = 200_000;

export interface RunSettings {
  device: number;
  /** The limits of each run. */
  limits: Limits;
  /** The lock that is shared with the runs on other devices. */
  machine: MachineLock;
  /** Whether this process can compute while the worker runs, without taking its core. */
  hasSpareCore: boolean;
  /** Whether every call of every run is checked for driver leaks and overruns. */
  examinesAll: boolean;
  /** Returns a function to call before each of `total` runs, with the number that have finished. */
  runProgress(task: string, total: number): (finished: number) => void;
}

/** A run that gets passes after its measured run. */
interface KeptRun {
  measured: MeasuredRun;
  result: RunResult;
  /** The passes that it gets even if it is not the detailed run. */
  needs: { freeSpace: boolean; callbacks: boolean; copies: boolean };
}

/**
 * Call `measure`, `finish` and `runCopies` in that order. `result` may be called at any time, so an
 * interrupt loses no run that has finished. A plain scenario is treated as a scan of one run.
 */
export class ScenarioRuns {
  /** These are indexed like `input.runs`. */
  readonly #summaries: (RunSummary | undefined)[] = [];
  readonly #kept = new Map<number, KeptRun>();
  #detailed: DetailRank | undefined;
  /** The combinations for which a seed has been chosen to show the first fragmentation failure. */
  readonly #pictured = new Set<Combination>();
  #sideBySide: true | undefined;

  constructor(readonly input: RunInput, private readonly settings: RunSettings) {}

  /** Makes the measured runs, seed by seed, so that an interrupted scan has every combination. */
  async measure(runner: ScenarioRunner, sideBySide?: true): Promise<void> {
    const { runs, scan } = this.input;
    const { device, limits, machine, hasSpareCore } = this.settings;
    this.#sideBySide = sideBySide;
    const order = [...runs.keys()].sort((a, b) => a % scan.seeds - b % scan.seeds);
    const ahead = order.values().map((index) => runs[index]!).filter(({ scenario }) =>
      hasSpareCore && plannedAllocations(scenario.steps) <= MAX_CALLS_AHEAD
    );
    for (const index of this.#withProgress("", order)) {
      const { scenario, simulate } = runs[index]!;
      await machine.shared(async () => {
        const { spentMs } = simulate();
        const options = { advice: this.#adviceOf(index), isolated: !isPlain(scan) };
        const measuring = runner.measure(scenario, device, { ...limits, spentMs }, options);
        await simulateDuring(measuring, ahead);
        this.#add(index, await measuring);
      });
    }
  }

  /** Runs the untimed passes. Only the detailed run gets all of them. */
  async finish(runner: ScenarioRunner): Promise<void> {
    const { machine } = this.settings;
    const detailed = this.#detailed!.index;
    const order = [...new Set([detailed, ...this.#kept.keys()])];
    for (const index of this.#withProgress(", replays", order)) {
      const { measured, needs } = this.#kept.get(index)!;
      const passes: PassSelection = {
        ...needs.freeSpace && { freeSpace: "blocks" },
        ...index === detailed && DEFAULT_PASSES,
        ...needs.callbacks && { callbacks: "whole" },
      };
      this.#update(index, await machine.shared(() => runner.finish(measured, passes)));
    }
  }

  /** Runs the multithreaded passes, each with exclusive use of the machine. */
  async runCopies(runner: ScenarioRunner, onStart: (threads: number) => void): Promise<void> {
    const { file, runs } = this.input;
    const effort = isBuiltIn(file) ? BUILT_IN_EFFORT : FULL_EFFORT;
    for (const [index, { measured, result, needs }] of this.#kept) {
      const { threads } = runs[index]!.scenario;
      if (threads === undefined || !(needs.copies || index === this.#detailed!.index)) continue;
      onStart(threads);
      this.#update(
        index,
        await this.settings.machine.exclusive(() => runner.runCopies(measured, result, effort)),
      );
    }
  }

  /** Returns undefined if no run has finished. */
  result(): ScenarioResult | undefined {
    if (this.#detailed === undefined) return undefined;
    const { file, hash, source, scan } = this.input;
    const { index } = this.#detailed;
    const advice = this.#adviceOf(index);
    const { result } = this.#kept.get(index)!;
    const summaries = this.#summaries.filter((summary) => summary !== undefined);
    const whole = isPlain(scan) ? result : foldRuns(summaries, result, {
      parameters: scan.parameters,
      seeds: scan.seeds,
      detailedRun: summaries.indexOf(this.#summaries[index]!),
    });
    return {
      ...whole,
      sideBySide: this.#sideBySide,
      findings: asDeliberate(whole.findings, advice?.recoveringPools ?? []),
      advice: advice?.pools,
      allocatorAdvice: advice?.allocators,
      file: basename(file),
      builtIn: isBuiltIn(file),
      random: scan.combinations.some(({ scenario }) => dependsOnSeed(scenario)) || undefined,
      hash,
      source,
    };
  }

  #add(index: number, measured: MeasuredRun): void {
    const { result } = measured;
    this.#kept.set(index, { measured, result, needs: this.#choosePasses(index, result) });
    this.#update(index, result);

    const earlier = this.#detailed;
    const rank = detailRank(result, index, this.input.runs[index]!.scenario.threads);
    const isBetter = earlier === undefined || byDetail(rank, earlier) < 0;
    if (isBetter) this.#detailed = rank;
    const other = isBetter ? earlier?.index : index;
    if (other !== undefined && !Object.values(this.#kept.get(other)!.needs).includes(true)) {
      this.#kept.delete(other);
    }
  }

  #choosePasses(index: number, { allocations }: RunResult): KeptRun["needs"] {
    const { combination, scenario } = this.input.runs[index]!;
    const isFirstSeed = scenario.seed === combination.scenario.seed;
    const isFirstToFragment = allocations.outcomes.fragmented > 0 &&
      !this.#pictured.has(combination);
    if (isFirstToFragment) this.#pictured.add(combination);
    return {
      freeSpace: isFirstToFragment ||
        (isFirstSeed && walkSteps(scenario.steps).some(({ op }) => op === "measure")),
      callbacks: this.settings.examinesAll || usesCallbacks(scenario) ||
        expectsCallbackFindings(scenario),
      copies: isFirstSeed && scenario.threads !== undefined,
    };
  }

  #update(index: number, result: RunResult): void {
    this.#kept.get(index)!.result = result;
    this.#summaries[index] = summaryOf(result, this.input.runs[index]!.combination);
  }

  /** A pool that is much too large for one combination may be just right for another. */
  #adviceOf(index: number): RunAdvice | undefined {
    const { runs, scan } = this.input;
    const { advice } = runs[index]!.simulate();
    return advice && scan.combinations.length > 1 ? withoutShrinkAdvice(advice) : advice;
  }

  *#withProgress(phase: string, indices: readonly number[]): Generator<number> {
    const show = this.settings.runProgress(this.input.scenario.name + phase, indices.length);
    for (const [finished, index] of indices.entries()) {
      if (indices.length > 1) show(finished);
      yield index;
    }
  }
}

/** Simulates upcoming runs until the worker has finished its `task`, or none is left. */
async function simulateDuring(task: Promise<unknown>, runs: Iterator<PlannedRun>): Promise<void> {
  const finished = task.then(() => true, () => true);
  // Between simulations, the event loop exchanges messages with the worker and enforces its limits.
  while (!await Promise.race([finished, setImmediate(false)])) {
    const { done, value } = runs.next();
    if (done) return;
    value.simulate();
  }
}

function withoutShrinkAdvice(advice: RunAdvice): RunAdvice {
  const oversized = new Set(advice.neededPools?.map(({ name }) => name));
  const pools = advice.pools?.filter(({ name }) => !oversized.has(name));
  return { ...advice, pools, neededPools: [] };
}
