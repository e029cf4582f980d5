/** The number of buckets per doubling, which keeps values to within about 2%. */
const PER_OCTAVE = 16;
const BUCKETS = PER_OCTAVE * 40;

/** Durations in logarithmic buckets, in fixed memory however many are added. */
export class Histogram {
  #total = 0;
  // A typed array would come from malloc, and be measured as the driver's memory.
  #weights: number[] = new Array(BUCKETS).fill(0);

  /** `weight` is how many calls this sample represents. */
  add(nanoseconds: number, weight = 1): void {
    const bucket = Math.round(Math.log2(1 + Math.max(0, nanoseconds)) * PER_OCTAVE);
    this.#weights[Math.min(bucket, BUCKETS - 1)]! += weight;
    this.#total += weight;
  }

  copy(): Histogram {
    const copy = new Histogram();
    copy.#total = this.#total;
    copy.#weights = this.#weights.slice();
    return copy;
  }

  quantile(share: number): number {
    let bucket = 0;
    for (let seen = this.#weights[0]!; seen < share * this.#total;) {
      seen += this.#weights[++bucket]!;
    }
    return Math.round(2 ** (bucket / PER_OCTAVE) - 1);
  }
}
