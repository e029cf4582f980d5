import type { Timing } from "../../model/format/result.ts";
import { CALL_KINDS } from "../../model/format/terms.ts";
import { Random } from "../../model/scenario/random.ts";
import { CallCode } from "../calls/counters.ts";
import type { ClockAndMemory } from "../device.ts";
import { Durations } from "./durations.ts";
import { Histogram } from "./histogram.ts";

/** Until a kind of call has been made this often, V8 may not have compiled its fast path. */
const WARM_CALLS = 10_000;
const MAX_INTERVAL = 2048;

/**
 * In a fill, most samples are the mean of a run of at least this many calls. One sample in this
 * many is a single call.
 */
const RUN_LENGTH = 8;
/** A run of timed calls is extended until it lasts this many clock steps. */
const RUN_STEPS = 16;

/** The median of fewer samples is not meaningful. */
const MIN_SAMPLES = 10;

/** The latency of one kind of call, at one order of magnitude of pool size and of live sets. */
interface LoadSamples {
  kind: CallCode;
  maxSets: number;
  liveSets: number;
  durations: Durations;
  /**
   * The allocations that followed frees. A driver may then search for a free block, and be a
   * hundred times slower than in the fill, whose many fast calls would decide a common median.
   */
  afterFill: Durations;
}

/** Picks which calls of one kind are timed: every call at the start of a step, then ever fewer. */
class SampleSchedule {
  /** The samples for tail latency. They are single calls, because a mean would hide a slow call. */
  readonly tail = new Histogram();
  countdown = 1;
  interval = 1;
  callsInStep = 0;
  /** How many calls were made since the last sample was added to `tail`. */
  callsSinceTailSample = 0;

  constructor(readonly durations: Durations) {}

  restart(): void {
    this.countdown = this.interval = 1;
    this.callsInStep = 0;
  }
}

/**
 * Times a sample of the calls, because reading the clock costs several times as much as a fast
 * allocation. A sample is three clock readings, with the call between the last two. The first
 * interval is the clock's own overhead, and is subtracted from the second.
 */
export class CallTimer {
  readonly #now: () => number;
  readonly #stepNs: number;
  readonly #schedules: SampleSchedule[];
  readonly #loads = new Map<number, LoadSamples>();
  readonly #timer: Durations;
  /** Randomises the sampling interval, so that it cannot synchronise with a scenario's loop. */
  readonly #jitter = new Random(0);
  /** The last three readings. They start as fractions so that V8 stores them as doubles. */
  #first = 0.5;
  #second = 0.5;
  #third = 0.5;
  /** Whether this step has freed a set since it last created or reset a pool. */
  #isAfterFill = false;
  #hasStepFreed = false;

  constructor({ now, clockStepNs = 0 }: ClockAndMemory) {
    this.#now = now;
    this.#stepNs = clockStepNs;
    this.#schedules = CALL_KINDS.map(() => new SampleSchedule(new Durations(clockStepNs)));
    this.#timer = new Durations(clockStepNs);
  }

  /** The latest reading, in milliseconds. */
  get time(): number {
    return this.#third;
  }

  /** Restarts dense sampling, so that a short step after a long step is sampled too. */
  nextStep(): void {
    for (const schedule of this.#schedules) schedule.restart();
    this.#isAfterFill = this.#hasStepFreed = false;
  }

  /** Which upcoming call of this kind is to be timed, where 1 is the next call. */
  due(kind: CallCode): number {
    return this.#schedules[kind]!.countdown;
  }

  /** Counts calls that were not timed. If a sample was due among them, the next call is timed. */
  skip(kind: CallCode, calls: number): void {
    const schedule = this.#schedules[kind]!;
    schedule.countdown = Math.max(1, schedule.countdown - calls);
    if (kind !== CallCode.allocate && calls > 0) this.#notePhase(kind);
  }

  /** Call this just before the timed call, `stop` just after it, and `record` at any time later. */
  start(): void {
    // The first reading after other work is slow and would overstate the overhead, so it is
    // dropped.
    this.stop();
    this.stop();
    this.stop();
  }

  stop(): void {
    this.#first = this.#second;
    this.#second = this.#third;
    this.#third = this.#now();
  }

  /**
   * How many consecutive allocations to time as one sample, at most `available`. Reading the clock
   * disturbs the CPU's branch prediction for the next call, and a short run amortises that cost.
   */
  runLength(available: number): number {
    if (available < RUN_LENGTH || this.#jitter.below(RUN_LENGTH) === 0) return 1;
    const callNs = Math.max(1, this.#schedules[CallCode.allocate]!.durations.recentNs);
    return Math.min(available, Math.max(RUN_LENGTH, Math.ceil(RUN_STEPS * this.#stepNs / callNs)));
  }

  /** Records the last sample, which covered `calls` calls, and schedules the next sample. */
  record(kind: CallCode, maxSets: number, liveSets: number, calls = 1): void {
    const schedule = this.#schedules[kind]!;
    const timer = (this.#second - this.#first) * 1e6;
    const elapsed = (this.#third - this.#second) * 1e6 - timer;
    this.#timer.add(timer, 1, schedule.interval);
    schedule.durations.add(elapsed, calls, schedule.interval);
    const load = this.#load(kind, decade(maxSets), decade(liveSets));
    load.durations.add(elapsed, calls, schedule.interval);
    if (kind === CallCode.allocate && this.#isAfterFill) {
      load.afterFill.add(elapsed, calls, schedule.interval);
    }
    schedule.callsSinceTailSample += schedule.interval;
    if (calls === 1) {
      schedule.tail.add(elapsed, schedule.callsSinceTailSample);
      schedule.callsSinceTailSample = 0;
    }

    schedule.callsInStep += schedule.interval;
    const longest = Math.min(MAX_INTERVAL, Math.ceil(schedule.callsInStep / 64));
    schedule.countdown = schedule.interval = this.#jitter.between(1, longest);
  }

  read(callsOf: (kind: CallCode) => number): Timing {
    const calls = this.#schedules.map(({ durations, tail }, kind) => {
      const { at, resolutionNs } = durations.read();
      return {
        call: CALL_KINDS[kind]!,
        samples: durations.samples,
        cold: callsOf(kind as CallCode) < WARM_CALLS,
        resolutionNs,
        p10Ns: at(0.1),
        medianNs: at(0.5),
        p90Ns: at(0.9),
        p99Ns: Math.max(tail.quantile(0.99), at(0.9), this.#stepNs),
      };
    });
    const byLoad = [...this.#loads].sort(([a], [b]) => a - b).map(([, load]) => {
      const durations = load.afterFill.samples >= MIN_SAMPLES ? load.afterFill : load.durations;
      const { at, resolutionNs } = durations.read();
      return {
        call: CALL_KINDS[load.kind]!,
        maxSets: load.maxSets,
        liveSets: load.liveSets,
        samples: durations.samples,
        resolutionNs,
        medianNs: at(0.5),
      };
    });
    const timer = this.#timer.read();
    return {
      clockStepNs: this.#stepNs,
      timerNs: timer.at(0.5),
      timerResolutionNs: timer.resolutionNs,
      calls: calls.filter(({ samples }) => samples > 0),
      byLoad: byLoad.filter(({ samples }) => samples >= MIN_SAMPLES),
    };
  }

  #notePhase(kind: CallCode): void {
    this.#isAfterFill = kind === CallCode.free;
    if (!this.#isAfterFill || this.#hasStepFreed) return;
    // A long fill leaves the samples far apart, so dense sampling restarts at the first free.
    this.#hasStepFreed = true;
    this.#schedules[CallCode.allocate]!.restart();
  }

  #load(kind: CallCode, size: number, live: number): LoadSamples {
    const key = (kind * 32 + size) * 32 + live;
    let load = this.#loads.get(key);
    if (load === undefined) {
      load = {
        kind,
        maxSets: 10 ** size,
        liveSets: 10 ** live,
        durations: new Durations(this.#stepNs),
        afterFill: new Durations(this.#stepNs),
      };
      this.#loads.set(key, load);
    }
    return load;
  }
}

/** The exponent of the power of ten that `count` rounds up to. It is at least 1. */
function decade(count: number): number {
  return Math.max(1, Math.ceil(Math.log10(count)));
}
