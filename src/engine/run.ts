import type { Finding, Measured } from "../model/format/result.ts";
import { Random } from "../model/scenario/random.ts";
import type { PoolSpec, Scenario, Step } from "../model/scenario/types.ts";
import { initialPools, outerLabel } from "../model/scenario/walk.ts";
import type { FrameRun } from "./allocators/frame_run.ts";
import { AllocateInfoCache } from "./calls/allocate_infos.ts";
import { CallCounters, CLEAN_UP } from "./calls/counters.ts";
import type { Allocation, Pool } from "./calls/pool.ts";
import { PoolCaller, type StepPosition } from "./calls/pool_caller.ts";
import { PoolRecord } from "./calls/pool_record.ts";
import { SetGroup } from "./calls/set_group.ts";
import {
  type AnyDevice,
  type ClockAndMemory,
  NO_INSTRUMENTS,
  type OpaqueDevice,
} from "./device.ts";
import { Expectations } from "./expectations.ts";
import { allocatorFindings } from "./findings/allocators.ts";
import { findingsOf, mostImportant, withoutSizeAdviceForLeaks } from "./findings/collect.ts";
import { steadyLoadFindings } from "./findings/memory.ts";
import { type MeasurePoint, MeasurePoints } from "./measure/measure_points.ts";
import { totalOf } from "./measure/memory_change.ts";
import { MemoryTrend, type TrendSubject } from "./measure/memory_trend.ts";
import { pointsOfFailure, pointsOfPool } from "./measure/pool_state.ts";
import { allocateAction } from "./steps/allocate.ts";
import { churnAction } from "./steps/churn.ts";
import type { Action, NamedPool, Simulation, StepContext } from "./steps/context.ts";
import { expectAction } from "./steps/expect.ts";
import { framesAction } from "./steps/frames.ts";
import { freeAction } from "./steps/free.ts";
import { poolAction } from "./steps/pool.ts";
import { repeatAction } from "./steps/repeat.ts";

/** A report lists at most this many pools, so that its size is bounded. */
const MAX_LISTED_POOLS = 64;

/** Memory is followed through this many steps at most, and only through those of some length. */
const MAX_TRENDS = 32;
const MIN_TREND_LENGTH = { round: 100, frame: 8 };

export interface RunOptions {
  instruments?: ClockAndMemory;
  counters?: CallCounters;
  /** Called periodically between calls. `urgent` means that there are new results to save. */
  onProgress?(time: number, urgent: boolean): void;
  /** Returns findings from outside the engine, such as the validation layer's. */
  otherFindings?(): Finding[];
  simulation?: Simulation;
  /**
   * Called at each `measure` step, and after each pool's first fragmentation failure, so that a
   * replay can probe the pool's state there.
   */
  onMeasure?(pool: Pool, points: MeasurePoint[]): void;
}

/** One run of one scenario on one device. This is the only interpreter of steps. */
export class ScenarioRun implements StepContext {
  readonly device: OpaqueDevice;
  readonly instruments: ClockAndMemory;
  readonly counters: CallCounters;
  readonly caller: PoolCaller;
  readonly infos: AllocateInfoCache;
  readonly expectations = new Expectations();
  readonly simulation: Simulation | undefined;
  readonly frameRuns: FrameRun[] = [];
  readonly #options: RunOptions;
  readonly #pools = new Map<string, NamedPool>();
  readonly #groups = new Map<string, SetGroup>();
  readonly #trends: MemoryTrend[] = [];

  #preparedSteps = 0;
  #randomStreams = 0;

  constructor(readonly scenario: Scenario, device: AnyDevice, options: RunOptions = {}) {
    this.#options = options;
    this.device = device as OpaqueDevice;
    this.counters = options.counters ?? new CallCounters();
    this.instruments = options.instruments ?? NO_INSTRUMENTS;
    this.infos = new AllocateInfoCache(this.device, scenario.layouts);
    this.caller = new PoolCaller(this.device, this.instruments, this.counters, (time) => {
      const { hasNewFinding } = this.caller.evidence;
      this.caller.evidence.hasNewFinding = false;
      options.onProgress?.(time, hasNewFinding);
    });
    this.caller.evidence.onFirstFragmented = (failed) => this.#measureFailure(failed);
    this.simulation = options.simulation;
  }

  /** Runs every step. */
  execute(): this {
    const { scenario } = this;
    for (const spec of scenario.pools) this.addPool(spec);
    for (const { pool } of scenario.allocators) this.addPool(pool, "allocator");
    this.saveResults();
    using _ = this.destroyingPools();
    for (const pool of initialPools(scenario)) poolAction({ op: "create", pool }, this)();
    this.counters.startNumbering();
    // Each step is prepared just before it runs, because a scenario may have millions of steps.
    scenario.steps.forEach((step, index) => {
      this.caller.timer.nextStep();
      this.prepare(step, outerLabel(scenario, index))();
    });
    if (scenario.lastFrame) this.simulation?.beginFrame(scenario.lastFrame);
    this.counters.step = CLEAN_UP;
    return this;
  }

  /**
   * On disposal, destroys the remaining pools, even after an error. `counters.step` is preserved,
   * so that it still identifies the step that threw.
   */
  destroyingPools(): Disposable {
    return {
      [Symbol.dispose]: (): void => {
        const { step } = this.counters;
        this.caller.moveTo({ id: CLEAN_UP, label: "clean-up" });
        for (const pool of this.caller.livePools) this.caller.destroy(pool);
        this.counters.step = step;
      },
    };
  }

  addPool(spec: PoolSpec, owner: PoolRecord["owner"] = "scenario"): NamedPool {
    const { capture, threads } = this.scenario;
    const named = {
      record: new PoolRecord(capture?.resized?.get(spec.name) ?? spec, owner, threads),
    };

    this.#pools.set(spec.name, named);
    return named;
  }

  pool(name: string): NamedPool {
    return this.#pools.get(name)!;
  }

  group(name: string): SetGroup {
    return this.#groups.getOrInsertComputed(name, () => new SetGroup());
  }

  random(): Random {
    return new Random(this.scenario.seed, ++this.#randomStreams);
  }

  followMemory(subject: TrendSubject): MemoryTrend | undefined {
    const isTooShort = subject.length < MIN_TREND_LENGTH[subject.unit];
    if (isTooShort || this.#trends.length >= MAX_TRENDS) return undefined;
    const origin = this.instruments.memory();
    if (totalOf(origin) === null) return undefined;
    const trend = new MemoryTrend(subject, this.instruments, origin);
    this.#trends.push(trend);
    return trend;
  }

  saveResults(): void {
    this.#options.onProgress?.(this.caller.timer.time, true);
  }

  /** What has happened to each pool so far. */
  records(): PoolRecord[] {
    for (const { record, ledger } of this.caller.livePools) record.keepPeaks(ledger.limits.all);
    return Array.from(this.#pools.values(), ({ record }) => record);
  }

  findings(): Finding[] {
    return withoutSizeAdviceForLeaks([
      ...this.#options.otherFindings?.() ?? [],
      ...this.records().flatMap((record) => findingsOf(record, this.device.rules)),
      ...this.frameRuns.flatMap((run) => [...allocatorFindings(run)]),
      ...this.#trends.flatMap((
        trend,
      ) => [...steadyLoadFindings(trend, this.pool(trend.subject.name).record)]),
    ]);
  }

  /** The results so far. */
  read(): Measured {
    const { timer, evidence, creationCodes } = this.caller;
    const records = this.records();
    const allFindings = this.findings();
    const findings = mostImportant(allFindings);
    const withFindings = new Set(findings.map(({ pool }) => pool));
    const listed = records.length <= MAX_LISTED_POOLS ? records : records
      .toSorted((a, b) => +withFindings.has(b.spec.name) - +withFindings.has(a.spec.name))
      .slice(0, MAX_LISTED_POOLS);
    return {
      ...this.counters.read(),
      poolCreations: { codes: creationCodes },
      findings,
      expectations: this.expectations.read(),
      pools: listed.map((record) => record.read()),
      omitted: {
        pools: records.length - listed.length,
        findings: allFindings.length - findings.length,
      },
      allocators: this.frameRuns.map((run) => run.read()),
      ...this.#trends.length > 0 && { memoryOverTime: this.#trends.map((trend) => trend.read()) },
      timeline: evidence.timeline.read(this.counters.numbered),
      fragmentation: evidence.fragmentation,
      timing: timer.read((kind) => this.counters.callsOf(kind)),
    };
  }

  prepare(step: Step, label: string): Action {
    const captureCall = "call" in step ? step.call : undefined;
    const frame = "frame" in step ? step.frame : undefined;
    const position: StepPosition = { id: ++this.#preparedSteps, label, captureCall, frame };
    // Preparing a step creates its layouts, and a crash there must be attributed to this step.
    this.caller.moveTo(position);
    const action = this.#actionOf(step, label);
    return () => {
      this.caller.moveTo(position);
      if (frame !== undefined) this.simulation?.beginFrame(frame);
      action();
    };
  }

  #measure({ pool, record }: NamedPool): void {
    if (pool === undefined) return;
    const kept = record.measurePoints ??= new MeasurePoints();
    const points = pointsOfPool(pool, {
      moment: kept.moments,
      call: this.counters.numbered,
      hasBrokenGuarantee: this.caller.evidence.hasBrokenGuarantee(pool),
    });
    kept.addStep(points);
    this.#options.onMeasure?.(pool, points);
  }

  #measureFailure(failed: Allocation): void {
    const { pool } = failed;
    const kept = pool.record.measurePoints ??= new MeasurePoints();
    kept.atFirstFailure = pointsOfFailure(failed, {
      moment: "first-failure",
      call: this.caller.site().call,
      hasBrokenGuarantee: this.caller.evidence.hasBrokenGuarantee(pool),
    });
    this.#options.onMeasure?.(pool, kept.atFirstFailure);
  }

  #actionOf(step: Step, label: string): Action {
    switch (step.op) {
      case "allocate":
        return allocateAction(step, this);
      case "free":
        return freeAction(step, this);
      case "create":
      case "reset":
      case "destroy":
        return poolAction(step, this);
      case "churn":
        return churnAction(step, this, label);
      case "frames":
        return framesAction(step, this, label, this.frameRuns);
      case "measure":
        return () => this.#measure(this.pool(step.pool));
      case "failHostAllocation":
        return () => this.device.hostMemory?.failAllocation(step.nth);
      case "expect":
        return expectAction(step, this, label);
      case "repeat":
        return repeatAction(step, this, label);
    }
  }
}
