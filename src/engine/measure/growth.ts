import type { Growth, Memory } from "../../model/format/result.ts";
import type { ClockAndMemory } from "../device.ts";
import { Curve } from "./curve.ts";
import { difference, resolutionOf, significant, totalOf } from "./memory_change.ts";

const FIRST_SAMPLE_SETS = 64;

/** What is allocated from a pool. */
export interface PoolContents {
  sets: number;
  descriptors: number;
}

export type Release = "reset" | "destroy";

/** Combines both counts, so that a pool is fuller if it has more sets or larger ones. */
export function sizeOf({ sets, descriptors = 0 }: Pick<Growth, "sets" | "descriptors">): number {
  return sets + descriptors;
}

/**
 * The memory that one pool used up to its fullest state, and how much of it was released
 * afterwards. It sums the changes in memory across that pool's calls alone.
 */
export class PoolGrowth {
  readonly #instruments: ClockAndMemory;
  readonly #origin: PoolContents;
  readonly #curve: Curve<{ at: number; descriptors: number; grew: Memory }>;
  readonly #used = { host: 0, device: 0 };
  #reading: Memory;
  #released: Partial<Record<Release, Memory>> = {};
  /** The memory just before the first request that exceeded a limit. */
  #usedAtLimit: Memory | undefined;
  /** The contents just before the first such request since the last reset. */
  #contentsAtLimit: PoolContents | undefined;
  #pastLimits: Growth["pastLimits"];

  /** Starts measuring a pool that already has these contents. */
  constructor(instruments: ClockAndMemory, contents: PoolContents = { sets: 0, descriptors: 0 }) {
    this.#instruments = instruments;
    this.#origin = contents;
    this.#reading = instruments.memory();
    const grew = difference(this.#reading, this.#reading);
    this.#curve = new Curve({ at: 0, descriptors: 0, grew }, FIRST_SAMPLE_SETS);
  }

  /** The number of live sets at which the next sample is due. */
  get dueAtSets(): number {
    return this.#origin.sets + this.#curve.dueAt;
  }

  /** The size of the fullest contents that were sampled. */
  get peakSize(): number {
    const { at, descriptors } = this.#curve.last;
    return sizeOf(this.#origin) + at + descriptors;
  }

  get canMeasure(): boolean {
    return totalOf(this.#reading) !== null;
  }

  /** Call this before calls on other pools, and `resume` after them. */
  pause(): void {
    this.#countChange();
  }

  resume(): void {
    this.#reading = this.#instruments.memory();
  }

  /** Call this before each request that exceeds a limit. */
  markLimit(pool: { contents: PoolContents }): void {
    this.#contentsAtLimit ??= pool.contents;
    if (this.#usedAtLimit) return;
    this.#countChange();
    this.#usedAtLimit = { ...this.#used };
  }

  /** Call this at a reset, after which other sets may fill the pool. */
  forgetContents(): void {
    this.#contentsAtLimit = undefined;
  }

  /** Records the memory that the pool has used so far, as that of its fullest contents. */
  sample({ sets, descriptors }: PoolContents): void {
    this.#countChange();
    this.#released = {};
    this.#curve.add({
      at: Math.max(1, sets - this.#origin.sets),
      descriptors: Math.max(0, descriptors - this.#origin.descriptors),
      grew: significant(this.#used, this.#instruments),
    });
    this.#pastLimits = this.#sinceLimit({ sets, descriptors });
  }

  hasMeasured(call: Release): boolean {
    return call in this.#released;
  }

  /** Makes a reset or a destroy call, and measures what it releases. */
  measureRelease(call: Release, makeCall: () => void): void {
    this.#countChange();
    const before = { ...this.#used };
    makeCall();
    this.#countChange();
    this.#released[call] = {
      host: this.#releasedOf("host", before.host),
      device: this.#releasedOf("device", before.device),
    };
  }

  read(): Growth {
    const { points, last: { at, descriptors, grew } } = this.#curve;
    const { reset, destroy } = this.#released;
    const { workingSetResolution } = this.#instruments;
    const released = (memory: Memory): number | null =>
      grew.host !== null && memory.host === null ? null : totalOf(memory);
    const rose = at > 0 ? grew : { host: null, device: null };
    return {
      sets: at,
      descriptors,
      bytes: totalOf(rose),
      resolutionBytes: resolutionOf(this.#instruments),
      ...this.#pastLimits && { pastLimits: this.#pastLimits },
      grew: rose,
      ...workingSetResolution && { hostResolutionBytes: workingSetResolution },
      ...reset && { returnedByReset: reset },
      ...destroy && { returnedByDestroy: destroy },
      ...(reset || destroy) && {
        releasedBytes: {
          ...reset && { reset: released(reset) },
          ...destroy && { destroy: released(destroy) },
        },
      },
      curve: {
        sets: points.map(({ at }) => at),
        host: points.map(({ grew }) => grew.host),
        bytes: points.map(({ grew }) => totalOf(grew)),
      },
    };
  }

  #sinceLimit({ sets, descriptors }: PoolContents): Growth["pastLimits"] {
    const from = this.#contentsAtLimit;
    if (from === undefined || sets <= from.sets || descriptors < from.descriptors) return undefined;
    const used = difference(this.#used, this.#usedAtLimit!);
    const bytes = totalOf(significant(used, this.#instruments));
    return bytes === null
      ? undefined
      : { sets: sets - from.sets, descriptors: descriptors - from.descriptors, bytes };
  }

  #countChange(): void {
    const previous = this.#reading;
    this.#reading = this.#instruments.memory();
    const { host, device } = difference(this.#reading, previous);
    this.#used.host += host ?? 0;
    this.#used.device += device ?? 0;
  }

  #releasedOf(side: keyof Memory, usedBefore: number): number | null {
    const grew = this.#curve.last.grew[side];
    if (!grew) return null;
    const resolution = resolutionOf(this.#instruments);
    const left = grew - (this.#released.reset?.[side] ?? 0);
    // If frees have already released the memory, this call cannot show what it would release.
    if (usedBefore < left / 2 - resolution) return null;
    const fell = usedBefore - this.#used[side];
    // The heap may keep what the driver frees, so a working set that stays high is inconclusive.
    const isWorkingSet = side === "host" && this.#instruments.workingSetResolution;
    if (isWorkingSet && (fell < resolution || fell <= grew / 2)) return null;
    // A destroy also releases what the pool's creation allocated, which is not growth.
    return fell < Math.min(resolution, grew / 4) ? 0 : Math.min(fell, left);
  }
}
