import type { Finding, Measured } from "../format/result.ts";
import type { ExpectStep, FramesStep, Scenario, Step } from "../scenario/types.ts";
import { initialPools } from "../scenario/walk.ts";
import { Random } from "../support/random.ts";
import { FrameRun } from "./allocators/frame_run.ts";
import { Caller, type Position } from "./caller.ts";
import { type Device, type Instruments, NO_INSTRUMENTS } from "./device.ts";
import { allocatorFindings } from "./findings/allocators.ts";
import { findingsOf, mostImportant } from "./findings/mod.ts";
import { Group } from "./group.ts";
import { PoolRecord } from "./record.ts";
import { Requests } from "./requests.ts";
import { allocateAction } from "./steps/allocate.ts";
import { churnAction } from "./steps/churn.ts";
import type { Action, Context, Slot } from "./steps/context.ts";
import { missedBound } from "./steps/expect.ts";
import { freeAction } from "./steps/free.ts";
import { CLEAN_UP, Tally } from "./tally.ts";

/** A report lists this many pools and failed expectations, so that its size is bounded. */
const MAX_LISTED = 64;

export interface RunOptions {
  instruments?: Instruments;
  tally?: Tally;
  /** Called between calls now and then, and with `news` when a finding first appears. */
  pulse?(time: number, news: boolean): void;
}

/** One run of one scenario on one device: the only interpreter of steps. */
export class Run implements Context {
  readonly instruments: Instruments;
  readonly caller: Caller;
  readonly requests: Requests;
  readonly #scenario: Scenario;
  readonly #tally: Tally;
  readonly #slots: Map<string, Slot>;
  readonly #frameRuns: FrameRun[] = [];
  readonly #groups = new Map<string, Group>();
  readonly #missed = new Map<string, Measured["expectations"]["failed"][number]>();
  #checked = 0;
  #compiled = 0;
  #streams = 0;

  constructor(scenario: Scenario, readonly device: Device, options: RunOptions = {}) {
    this.#scenario = scenario;
    this.#tally = options.tally ?? new Tally();
    this.instruments = options.instruments ?? NO_INSTRUMENTS;
    this.requests = new Requests(device, scenario.layouts);
    this.caller = new Caller(device, this.instruments, this.#tally, (time) => {
      const { news } = this.caller.witness;
      this.caller.witness.news = false;
      options.pulse?.(time, news);
    });
    const records = [
      ...scenario.pools.map((spec) => new PoolRecord(spec, "scenario")),
      ...scenario.allocators.map(({ pool }) => new PoolRecord(pool, "allocator")),
    ];
    this.#slots = new Map(records.map((record) => [record.spec.name, { record }]));
  }

  /** Runs every step, and destroys the pools that are left even if one throws. */
  execute(): this {
    try {
      for (const name of initialPools(this.#scenario)) this.#create(this.slot(name));
      this.#tally.startNumbering();
      // One at a time, so that a capture of millions of steps is never held in compiled form.
      this.#scenario.steps.forEach((step, index) => {
        this.caller.stopwatch.nextStep();
        this.#compile(step, `${index + 1}`)();
      });
    } finally {
      this.caller.moveTo({ id: CLEAN_UP, label: "clean-up" });
      for (const pool of this.caller.livePools) this.caller.destroy(pool);
    }
    return this;
  }

  slot(pool: string): Slot {
    return this.#slots.get(pool)!;
  }

  group(name: string): Group {
    let group = this.#groups.get(name);
    if (group === undefined) this.#groups.set(name, group = new Group());
    return group;
  }

  random(): Random {
    return new Random(this.#scenario.seed, ++this.#streams);
  }

  /** What has happened to each pool so far. */
  records(): PoolRecord[] {
    for (const { record, ledger } of this.caller.livePools) record.absorb(ledger.budgets.all);
    return Array.from(this.#slots.values(), ({ record }) => record);
  }

  findings(): Finding[] {
    return [
      ...this.records().flatMap((record) => findingsOf(record, this.device.rules)),
      ...this.#frameRuns.flatMap((run) => [...allocatorFindings(run)]),
    ];
  }

  /** The results so far. */
  read(): Measured {
    const { stopwatch, witness, creationCodes } = this.caller;
    const records = this.records();
    const allFindings = this.findings();
    const findings = mostImportant(allFindings);
    const troubled = new Set(findings.map(({ pool }) => pool));
    const listed = records.length <= MAX_LISTED ? records : records
      .toSorted((a, b) => +troubled.has(b.spec.name) - +troubled.has(a.spec.name))
      .slice(0, MAX_LISTED);
    return {
      ...this.#tally.read(),
      poolCreations: { codes: creationCodes },
      findings,
      expectations: { checked: this.#checked, failed: [...this.#missed.values()] },
      pools: listed.map((record) => record.read()),
      omitted: {
        pools: records.length - listed.length,
        findings: allFindings.length - findings.length,
      },
      allocators: this.#frameRuns.map((run) => run.read()),
      timeline: witness.timeline.read(this.#tally.numbered),
      fragmentation: witness.fragmentation,
      timing: stopwatch.read((kind) => this.#tally.callsOf(kind)),
    };
  }

  #compile(step: Step, label: string): Action {
    const captureCall = "call" in step ? step.call : undefined;
    const position: Position = { id: ++this.#compiled, label, captureCall };
    // Preparing a step makes its layouts, and a crash there belongs to this step.
    this.caller.moveTo(position);
    const action = this.#actionOf(step, label);
    return () => {
      this.caller.moveTo(position);
      action();
    };
  }

  #actionOf(step: Step, label: string): Action {
    switch (step.op) {
      case "allocate":
        return allocateAction(step, this);
      case "free":
        return freeAction(step, this);
      case "churn":
        return churnAction(step, this);
      case "frames":
        return () => this.#frames(step, label);
      case "expect":
        return () => this.#expect(step, label);
      case "repeat": {
        const body = step.steps.map((inner, index) =>
          this.#compile(inner, `${label}.${index + 1}`)
        );
        return () => {
          for (let round = 0; round < step.times; round++) for (const action of body) action();
        };
      }
      case "create": {
        const slot = this.slot(step.pool);
        return () => this.#create(slot);
      }
      default: {
        const slot = this.slot(step.pool);
        return () => {
          if (slot.pool) this.caller[step.op as "reset" | "destroy"](slot.pool);
          if (step.op === "destroy") slot.pool = undefined;
        };
      }
    }
  }

  #create(slot: Slot): void {
    slot.pool = this.caller.create(slot.record.spec, slot.record);
  }

  #frames(step: FramesStep, label: string): void {
    // Every allocator gets the same workload.
    const stream = ++this.#streams;
    for (const name of step.allocators) {
      const spec = this.#scenario.allocators.find((allocator) => allocator.name === name)!;
      const run = new FrameRun(spec, this.slot(name).record, step, label, this);
      this.#frameRuns.push(run);
      run.execute(new Random(this.#scenario.seed, stream));
    }
  }

  #expect({ bounds }: ExpectStep, step: string): void {
    const { allocations } = this.#tally.read();
    for (const bound of bounds) {
      this.#checked++;
      const message = missedBound(bound, allocations, () => this.findings());
      const key = `${step} ${bound.of} ${bound.key}`;
      if (message === undefined || this.#missed.has(key) || this.#missed.size >= MAX_LISTED) {
        continue;
      }
      this.#missed.set(key, { step, message });
      this.caller.witness.news = true;
    }
  }
}
