import { MAX_KEPT_SETS } from "../scenario/limits.ts";
import type { Order } from "../scenario/types.ts";
import type { Random } from "../support/random.ts";
import { number } from "../support/words.ts";
import { OverLimit } from "./device.ts";
import type { Claim, Holder } from "./pool.ts";

/** Equal sets that a group got from one pool. A reset drops them all without visiting any. */
export class Lot implements Holder {
  live = 0;
  dropped = false;

  /** `claim` is for one set. */
  constructor(readonly group: Group, readonly claim: Claim) {
    claim.pool.addHolder(this);
  }

  drop(): void {
    this.dropped = true;
    this.group.size -= this.live;
  }
}

/**
 * Live sets, oldest first. A set that is taken leaves a gap, and gaps are closed once they
 * outnumber the sets, so every operation takes constant time on average.
 */
export class Group {
  size = 0;
  // Not typed arrays, which would come from malloc and be measured as the driver's memory.
  readonly #lots: (Lot | undefined)[] = [];
  readonly #handles: number[] = [];
  #start = 0;
  #end = 0;

  /** Adds the set at `slot` of the device's handle array. */
  add(lot: Lot, handles: Int32Array, slot: number): void {
    if (this.size >= MAX_KEPT_SETS) {
      throw new OverLimit(`a group went past the limit of ${number(MAX_KEPT_SETS)} live sets`);
    }
    if (this.#end > 2 * this.size + 8) this.compact();
    const at = this.#end++;
    this.#lots[at] = lot;
    this.#handles[2 * at] = handles[2 * slot]!;
    this.#handles[2 * at + 1] = handles[2 * slot + 1]!;
    lot.live++;
    this.size++;
  }

  /** The position of a set that is about to be taken. The group must not be empty. */
  choose(order: Order, random: Random): number {
    if (order === "oldest") {
      while (!this.#holds(this.#start)) this.#start++;
      return this.#start++;
    }
    if (order === "newest") {
      while (!this.#holds(this.#end - 1)) this.#end--;
      return --this.#end;
    }
    if (this.#end - this.#start > 3 * this.size) this.compact();
    for (;;) {
      const at = this.#start + random.below(this.#end - this.#start);
      if (this.#holds(at)) return at;
    }
  }

  /**
   * Chooses a set that is about to be taken, in a group with no gaps, and leaves none. That is
   * cheaper than `choose`, but a random choice swaps places with the newest set.
   */
  chooseShuffling(order: Order, random: Random): number {
    if (order !== "random") return this.choose(order, random);
    const last = --this.#end;
    const at = this.#start + random.below(this.size);
    const lots = this.#lots;
    const handles = this.#handles;
    const lot = lots[at];
    const low = handles[2 * at]!;
    const high = handles[2 * at + 1]!;
    lots[at] = lots[last];
    handles[2 * at] = handles[2 * last]!;
    handles[2 * at + 1] = handles[2 * last + 1]!;
    lots[last] = lot;
    handles[2 * last] = low;
    handles[2 * last + 1] = high;
    return last;
  }

  /**
   * The same choice where all sets are of one lot and the set will be replaced. Moves it to slot 0
   * of the device's array, and gives the position that `refill` or `abandonVacancy` must settle.
   */
  vacate(order: Order, random: Random, out: Int32Array): number {
    if (order === "oldest") {
      if (this.#end > 2 * this.size + 8) this.compact();
      this.#lots[this.#end++] = this.#lots[this.#start];
    }
    const handles = this.#handles;
    const last = this.#end - 1;
    const at = order === "oldest"
      ? this.#start++
      : order === "newest"
      ? last
      : this.#start + random.below(this.size);
    out[0] = handles[2 * at]!;
    out[1] = handles[2 * at + 1]!;
    if (order === "random") {
      handles[2 * at] = handles[2 * last]!;
      handles[2 * at + 1] = handles[2 * last + 1]!;
    }
    return last;
  }

  refill(vacancy: number, handles: Int32Array): void {
    this.#handles[2 * vacancy] = handles[0]!;
    this.#handles[2 * vacancy + 1] = handles[1]!;
  }

  abandonVacancy(): void {
    this.#lots[--this.#end]!.live--;
    this.size--;
  }

  claimAt(at: number): Claim {
    return this.#lots[at]!.claim;
  }

  /** Moves a set to `slot` of the device's handle array, and releases it in its pool's ledger. */
  take(at: number, handles: Int32Array, slot: number): void {
    const lot = this.#lots[at]!;
    handles[2 * slot] = this.#handles[2 * at]!;
    handles[2 * slot + 1] = this.#handles[2 * at + 1]!;
    this.#lots[at] = undefined;
    lot.live--;
    this.size--;
    lot.claim.pool.ledger.release(lot.claim.charge);
  }

  /** Closes the gaps: the sets are then at positions 0 to `size` - 1. */
  compact(): void {
    if (this.#start === 0 && this.#end === this.size) return;
    const lots = this.#lots;
    const handles = this.#handles;
    let to = 0;
    for (let from = this.#start; from < this.#end; from++) {
      if (!this.#holds(from)) continue;
      lots[to] = lots[from];
      handles[2 * to] = handles[2 * from]!;
      handles[2 * to + 1] = handles[2 * from + 1]!;
      to++;
    }
    this.#start = 0;
    this.#end = to;
  }

  #holds(at: number): boolean {
    const lot = this.#lots[at];
    return lot !== undefined && !lot.dropped;
  }
}
