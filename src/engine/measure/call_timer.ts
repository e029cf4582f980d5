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

/** In a fill, most samples are the mean of at least this many calls, and one in this many is a single call. */
const RUN_LENGTH = 8;
/** A run is made longer until it lasts this many steps of the clock. */
const RUN_STEPS = 16;

interface LoadSamples {
  kind: CallCode;
  maxSets: number;
  liveSets: number;
  durations: Durations;
}

/** Picks the calls of one kind to time: all of a step's first, then ever fewer. */
class SampleSchedule {
  /** Single calls only: a run would average a slow call away. */
  readonly tail = new Histogram();
  countdown = 1;
  interval = 1;
  callsInStep = 0;
  /** Calls since the last sample of the tail. */
  untailed = 0;

  constructor(readonly durations: Durations) {}
}

/**
 * Times a sample of calls, because reading the clock costs several times what a fast allocation
 * does. A sample is three readings, with the call between the last two: the first gap is the
 * clock's own cost at that moment, and is taken off the second.
 */
export class CallTimer {
  readonly #now: () => number;
  readonly #stepNs: number;
  readonly #schedules: SampleSchedule[];
  readonly #loads = new Map<number, LoadSamples>();
  readonly #timer: Durations;
  /** Varies the interval, so that it cannot fall in step with a scenario's loop. */
  readonly #jitter = new Random(0);
  #first = 0.5;
  #second = 0.5;
  #third = 0.5;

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

  /** Samples densely again, so that a short step after a long one is seen too. */
  nextStep(): void {
    for (const schedule of this.#schedules) {
      schedule.countdown = schedule.interval = 1;
      schedule.callsInStep = 0;
    }
  }

  /** Counting from 1, which of the coming calls of this kind is to be timed. */
  due(kind: CallCode): number {
    return this.#schedules[kind]!.countdown;
  }

  /** Calls were made and not timed. A sample that fell among them goes to the next call. */
  skip(kind: CallCode, calls: number): void {
    const schedule = this.#schedules[kind]!;
    schedule.countdown = Math.max(1, schedule.countdown - calls);
  }

  /** Just before the call. Call `stop` just after it, and `record` when convenient. */
  start(): void {
    // After other work the first reading is slow, and would make the clock's cost seem too high.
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
   * How many allocations in a row to time, where `available` could be. Reading the clock disturbs the
   * processor's predictions for the next call, and a short run spreads that cost.
   */
  runLength(available: number): number {
    if (available < RUN_LENGTH || this.#jitter.below(RUN_LENGTH) === 0) return 1;
    const callNs = Math.max(1, this.#schedules[CallCode.allocate]!.durations.recentNs);
    return Math.min(available, Math.max(RUN_LENGTH, Math.ceil(RUN_STEPS * this.#stepNs / callNs)));
  }

  record(kind: CallCode, maxSets: number, liveSets: number, calls = 1): void {
    const schedule = this.#schedules[kind]!;
    const timer = (this.#second - this.#first) * 1e6;
    const elapsed = (this.#third - this.#second) * 1e6 - timer;
    this.#timer.add(timer, 1, schedule.interval);
    schedule.durations.add(elapsed, calls, schedule.interval);
    this.#load(kind, decade(maxSets), decade(liveSets)).add(elapsed, calls, schedule.interval);
    schedule.untailed += schedule.interval;
    if (calls === 1) {
      schedule.tail.add(elapsed, schedule.untailed);
      schedule.untailed = 0;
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
      const { at, resolutionNs } = load.durations.read();
      return {
        call: CALL_KINDS[load.kind]!,
        maxSets: load.maxSets,
        liveSets: load.liveSets,
        samples: load.durations.samples,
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
      // A median of fewer says nothing.
      byLoad: byLoad.filter(({ samples }) => samples >= 10),
    };
  }

  #load(kind: CallCode, size: number, live: number): Durations {
    const key = (kind * 32 + size) * 32 + live;
    let load = this.#loads.get(key);
    if (load === undefined) {
      const durations = new Durations(this.#stepNs);
      load = { kind, maxSets: 10 ** size, liveSets: 10 ** live, durations };
      this.#loads.set(key, load);
    }
    return load.durations;
  }
}

/** The power of ten that a count rounds up to, from 10. */
function decade(count: number): number {
  return Math.max(1, Math.ceil(Math.log10(count)));
}
