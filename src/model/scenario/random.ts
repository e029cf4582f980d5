/** A small seeded generator (a Weyl sequence through MurmurHash3's finaliser). */
export class Random {
  // The state is in a typed array, because V8 builds with 31-bit integers would box a field.
  readonly #state = new Int32Array(1);

  /** Each `stream` of one seed produces an unrelated sequence. */
  constructor(seed: number, stream = 0) {
    this.#state[0] = startingState(seed, stream);
  }

  /** Returns a generator that produces the same sequence from here on. */
  copy(): Random {
    const copy = new Random(0);
    copy.#state.set(this.#state);
    return copy;
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  /** A faster `below`, for a bound that is no larger than an array's length can be. */
  index(length: number): number {
    return this.fraction() * length | 0;
  }

  /** A whole number from `min` to `max`, both included. */
  between(min: number, max: number): number {
    return min + this.below(max - min + 1);
  }

  fraction(): number {
    const state = (this.#state[0]! + 0x9e3779b9) | 0;
    this.#state[0] = state;
    return (mix(state) >>> 0) * 2 ** -32;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!;
  }
}

/** The generator's initial state, which an exported C program also starts from. */
export function startingState(seed: number, stream: number): number {
  return mix(mix(seed) ^ stream);
}

function mix(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}
