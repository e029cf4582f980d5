import { Histogram } from "./histogram.ts";

/** A batch is complete once its mean is this many times its resolution. */
const MARGIN = 4;
const MAX_BATCH = 64;

export interface Quantiles {
  /** No quantile is reported below this. A quantile that equals it is only an upper bound. */
  resolutionNs: number;
  at(share: number): number;
}

/**
 * Collects durations from a clock with limited resolution. Samples that are too short for the clock
 * are averaged in batches: each is off by up to a step in either direction, so the error of their
 * sum grows only with the square root of their number.
 */
export class Durations {
  samples = 0;
  /** The mean of the last batch. */
  recentNs = Infinity;
  readonly #histogram = new Histogram();
  readonly #batch = { samples: 0, calls: 0, nanoseconds: 0, weight: 0 };
  #weight = 0;
  #weightedResolution = 0;

  constructor(private readonly stepNs: number) {}

  /**
   * Adds the total time of `calls` consecutive calls, as a sample that represents `weight` calls.
   */
  add(nanoseconds: number, calls = 1, weight = 1): void {
    const batch = this.#batch;
    this.samples++;
    batch.samples++;
    batch.calls += calls;
    batch.nanoseconds += nanoseconds;
    batch.weight += weight;
    const mean = batch.nanoseconds / batch.calls;
    const resolution = this.#batchResolution();
    // The previous mean is used too. Otherwise a batch would end whenever a sample happened to span
    // a clock tick, which would bias the mean upwards.
    const expected = Math.max(0, Math.min(mean, this.recentNs));
    if (expected < MARGIN * resolution && batch.samples < MAX_BATCH) return;

    this.#histogram.add(mean, batch.weight);
    this.#weight += batch.weight;
    this.#weightedResolution += resolution * batch.weight;
    this.recentNs = mean;
    batch.samples =
      batch.calls =
      batch.nanoseconds =
      batch.weight =
        0;
  }

  read(): Quantiles {
    const { calls, nanoseconds, weight } = this.#batch;
    const histogram = this.#histogram.copy();
    let weightedResolution = this.#weightedResolution;
    if (calls > 0) {
      histogram.add(nanoseconds / calls, weight);
      weightedResolution += this.#batchResolution() * weight;
    }
    const resolutionNs = Math.ceil(weightedResolution / (this.#weight + weight || 1));
    return { resolutionNs, at: (share) => Math.max(resolutionNs, histogram.quantile(share)) };
  }

  #batchResolution(): number {
    return this.stepNs * Math.sqrt(this.#batch.samples) / this.#batch.calls;
  }
}
