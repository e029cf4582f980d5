import { number } from "../../base/text/words.ts";
import { MAX_KEPT_SETS } from "../../model/scenario/limits.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { Order } from "../../model/scenario/types.ts";
import { ProfilerLimitExceeded } from "../device.ts";
import type { Allocation, Pool, SetHolder } from "./pool.ts";
import { SavedHandles, type SetHandles } from "./set_handles.ts";

/**
 * The sets of one layout that a group got from one pool. Each of them points here, so a reset of
 * the pool takes them all out of the group without visiting any.
 */
export class EqualSets implements SetHolder {
  live = 0;
  /** The pool was reset or destroyed, so the positions that still point here are gaps. */
  dropped = false;

  /** `allocation` is the call for one such set. */
  constructor(readonly group: SetGroup, readonly allocation: Allocation) {
    allocation.pool.addHolder(this);
  }

  drop(): void {
    this.dropped = true;
    this.group.size -= this.live;
  }
}

/**
 * The live sets that a scenario keeps under one name (`as`), oldest first. A set that is taken
 * leaves a gap, and gaps are closed once they outnumber the sets, so every operation takes constant
 * time on average. export/ledger/runtime.c and export/plain/plain.c make the same choices, and
 * must change along with this.
 */
export class SetGroup {
  size = 0;
  /** Both are indexed by position. The positions in use run from `#start` up to `#end`. */
  readonly #kinds: (EqualSets | undefined)[] = [];
  readonly #handles = new SavedHandles();
  #start = 0;
  #end = 0;

  /** Adds the set whose handle is at `slot`. */
  add(kind: EqualSets, handles: SetHandles, slot: number): void {
    if (this.size >= MAX_KEPT_SETS) {
      throw new ProfilerLimitExceeded(
        `a group went past the limit of ${number(MAX_KEPT_SETS)} live sets`,
      );
    }
    this.#compactIfSparse();
    const at = this.#end++;
    this.#kinds[at] = kind;
    this.#handles.save(at, handles, slot);
    kind.live++;
    this.size++;
  }

  /** The position of a set that the caller must then `take`. The group must not be empty. */
  choose(order: Order, random: Random): number {
    if (order === "oldest") {
      while (!this.#holds(this.#start)) this.#start++;
      return this.#start++;
    }
    if (order === "newest") {
      while (!this.#holds(this.#end - 1)) this.#end--;
      return --this.#end;
    }
    // A draw that hits a gap is repeated, so at least a third of the positions must hold a set.
    if (this.#end - this.#start > 3 * this.size) this.compact();
    for (;;) {
      const at = this.#start + random.index(this.#end - this.#start);
      if (this.#holds(at)) return at;
    }
  }

  /** Whether every set is from this pool. The group must have no gaps. */
  isAllFrom(pool: Pool): boolean {
    return this.#kinds.slice(this.#start, this.#end).every((kind) =>
      kind!.allocation.pool === pool
    );
  }

  allocationAt(at: number): Allocation {
    return this.#kinds[at]!.allocation;
  }

  /** Takes a set out of the group, and puts its handle at `slot`. */
  take(at: number, handles: SetHandles, slot: number): Allocation {
    const kind = this.#kinds[at]!;
    this.#handles.restore(at, handles, slot);
    this.#kinds[at] = undefined;
    kind.live--;
    this.size--;
    return kind.allocation;
  }

  /** Takes the oldest set from a group that has no gaps, and puts its handle at slot 0. */
  takeOldest(handles: SetHandles): EqualSets {
    const kind = this.#kinds[this.#start]!;
    this.take(this.#start++, handles, 0);
    return kind;
  }

  /**
   * Chooses and takes a set from a group that has no gaps, and leaves none; its handle goes to slot
   * 0. Churn uses this because it never repeats a draw. The price is the order of age: the newest
   * set fills the place of one that was chosen at random.
   */
  takeWithoutGap(order: Order, random: Random, handles: SetHandles): Allocation {
    if (order === "oldest") return this.takeOldest(handles).allocation;
    const last = --this.#end;
    if (order === "newest") return this.take(last, handles, 0);
    const at = this.#start + random.index(this.size);
    const allocation = this.take(at, handles, 0);
    this.#move(last, at);
    return allocation;
  }

  /**
   * Starts a run of replacements in a group of equal sets that has no gaps. Until `finishReplacing` or
   * `cancelReplacing`, the newest set's handle is at slot 0 and not here, because that is where the
   * driver writes it.
   */
  startReplacing(handles: SetHandles): void {
    this.#handles.restore(this.#end - 1, handles, 0);
  }

  /** Makes the same choice as `takeWithoutGap`, and puts that set's handle in the place of the newest. */
  chooseReplaced(order: Order, random: Random, handles: SetHandles): void {
    if (order === "random") {
      const at = this.#start + random.index(this.size);
      if (at < this.#end - 1) this.#handles.swap(at, handles);
    } else if (order === "oldest") this.#replaceOldest(handles);
  }

  finishReplacing(handles: SetHandles): void {
    this.#handles.save(this.#end - 1, handles, 0);
  }

  /** The old set is gone, and no new one came. */
  cancelReplacing(): void {
    this.#kinds[--this.#end]!.live--;
    this.size--;
  }

  /** Closes the gaps: the sets are then at positions 0 to `size` - 1. */
  compact(): void {
    if (this.#start === 0 && this.#end === this.size) return;
    let to = 0;
    for (let from = this.#start; from < this.#end; from++) {
      if (this.#holds(from)) this.#move(from, to++);
    }
    this.#start = 0;
    this.#end = to;
  }

  #replaceOldest(handles: SetHandles): void {
    this.finishReplacing(handles);
    this.#compactIfSparse();
    this.#kinds[this.#end++] = this.#kinds[this.#start];
    this.#handles.restore(this.#start++, handles, 0);
  }

  #compactIfSparse(): void {
    if (this.#end > 2 * this.size + 8) this.compact();
  }

  #move(from: number, to: number): void {
    this.#kinds[to] = this.#kinds[from];
    this.#handles.move(from, to);
  }

  #holds(at: number): boolean {
    const kind = this.#kinds[at];
    return kind !== undefined && !kind.dropped;
  }
}
