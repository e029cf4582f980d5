// Follows the driver's memory through a churn or frames step, and decides whether it keeps rising.

import type { MemoryOverTime } from "../../model/format/memory.ts";
import type { Memory } from "../../model/format/result.ts";
import type { ClockAndMemory } from "../device.ts";
import { Curve } from "./curve.ts";
import { difference, resolutionOf, significant, totalOf } from "./memory_change.ts";

const SAMPLES_PER_STEP = 16;
const MIN_SAMPLES_FOR_RISE = 8;

/** A load whose peak rises by more than this share in the second half of a step is not steady. */
const LOAD_TOLERANCE = 0.25;

/** The state of the pools that a step uses, in any unit that is proportional to their contents. */
export interface Load {
  allocated: number;
  /** The part that frames still use. It is present if the pools hold more than they declare. */
  inUse?: number;
  /**
   * A count of the events that may use memory without any pool growing: the creation of a pool, a
   * call by another step, and a failed allocation, in which some drivers leak.
   */
  otherCauses: number;
}

interface MemorySample extends Load {
  at: number;
  bytes: number | null;
}

export interface TrendSubject extends Pick<MemoryOverTime, "step" | "name" | "unit"> {
  /** The number of rounds or frames in one execution of the step. */
  length: number;
  load(): Load;
}

export class MemoryTrend {
  readonly #instruments: ClockAndMemory;
  readonly #origin: Memory;
  readonly #curve: Curve<MemorySample>;
  #done = 0;

  constructor(readonly subject: TrendSubject, instruments: ClockAndMemory, origin: Memory) {
    this.#instruments = instruments;
    this.#origin = origin;
    const spacing = Math.ceil(subject.length / SAMPLES_PER_STEP);
    this.#curve = new Curve<MemorySample>({ at: 0, bytes: 0, ...subject.load() }, spacing);
  }

  /** Counts finished rounds or frames, and samples the memory when that is due. */
  advance(units: number): void {
    const at = this.#done += units;
    if (units === 0 || (at < this.#curve.dueAt && at !== this.subject.length)) return;
    const change = difference(this.#instruments.memory(), this.#origin);
    const bytes = totalOf(significant(change, this.#instruments));
    this.#curve.add({ at, bytes, ...this.subject.load() });
  }

  /** The bytes per round or frame by which memory rose, although no more was allocated. */
  get unexplainedRise(): number | undefined {
    return this.#riseAtSteady("allocated");
  }

  read(): MemoryOverTime {
    const { step, name, unit } = this.subject;
    const { points, last } = this.#curve;
    const rise = this.unexplainedRise ??
      (last.inUse === undefined ? undefined : this.#riseAtSteady("inUse"));
    return {
      step,
      name,
      unit,
      at: points.map(({ at }) => at),
      bytes: points.map(({ bytes }) => bytes),
      resolutionBytes: resolutionOf(this.#instruments),
      ...rise && { risingBytesPerUnit: rise },
    };
  }

  /**
   * The first half of a step is its warm-up. Memory is rising if its peak rose clearly in both of
   * the remaining quarters, without slowing much, and by far more than the load's peak did.
   */
  #riseAtSteady(load: "allocated" | "inUse"): number | undefined {
    const { points, last } = this.#curve;
    if (points.length < MIN_SAMPLES_FOR_RISE) return undefined;
    const upTo = (share: number): MemorySample[] =>
      points.filter(({ at }) => at <= share * last.at);
    const peak = (key: "bytes" | typeof load, share: number): number =>
      Math.max(...upTo(share).map((point) => point[key] ?? 0));
    const middle = upTo(0.5).at(-1)!;
    const third = peak("bytes", 0.75) - peak("bytes", 0.5);
    const fourth = (last.bytes ?? 0) - peak("bytes", 0.75);
    const loadRise = peak(load, 1) / peak(load, 0.5) - 1;
    const isRising = last.otherCauses === middle.otherCauses &&
      Math.min(third, fourth) >= resolutionOf(this.#instruments) && fourth >= third / 3 &&
      loadRise <= LOAD_TOLERANCE && third + fourth > 2 * loadRise * peak("bytes", 0.5);
    return isRising ? Math.ceil((third + fourth) / (last.at - middle.at)) : undefined;
  }
}
