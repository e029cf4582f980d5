import { number } from "../../base/text/words.ts";
import { MAX_KEPT_SETS } from "../../model/scenario/limits.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { Order } from "../../model/scenario/types.ts";
import { ProfilerLimitExceeded } from "../device.ts";
import type { Allocation, Pool, ResetListener } from "./pool.ts";
import { SavedHandles, type SetHandles } from "./set_handles.ts";

/**
 * The sets in a group that share one layout and one pool. Each set refers to this object, so a pool
 * reset removes them all from the group in constant time.
 */
export class EqualSets implements ResetListener {
  live = 0;
  /** Whether the pool was reset or destroyed, which turns these sets' positions into gaps. */
  wasReset = false;

  /** `allocation` is the call that allocates one of these sets. */
  constructor(readonly group: SetGroup, readonly allocation: Allocation) {
    allocation.pool.addResetListener(this);
  }

  onReset(): void {
    this.wasReset = true;
    this.group.size -= this.live;
  }
}

/**
 * The live sets that a scenario keeps under one name (`as`), oldest first. Removing a set leaves a
 * gap, and the group is compacted once gaps outnumber sets, so every operation takes amortised
 * constant time. export/ledger/runtime.c and export/plain/plain.c choose the same sets, and must be
 * kept in step with this class.
 */
export class SetGroup {
  size = 0;
  /** Like `#handles`, this is indexed by position. Positions `#start` up to `#end` are in use. */
  readonly #kinds: (EqualSets | undefined)[] = [];
  readonly #handles = new SavedHandles();
  #start = 0;
  #end = 0;

  /** Adds the set whose handle is at `slot`. */
  add(kind: EqualSets, handles: SetHandles, slot: number): void {
    if (this.size >= MAX_KEPT_SETS) {
      throw new ProfilerLimitExceeded(
        `a group of sets exceeded poolscope's limit of ${number(MAX_KEPT_SETS)} live sets`,
      );
    }
    this.#compactIfSparse();
    const at = this.#end++;
    this.#kinds[at] = kind;
    this.#handles.save(at, handles, slot);
    kind.live++;
    this.size++;
  }

  /** Returns the position of a set, which the caller must `remove`. The group must not be empty. */
  choose(order: Order, random: Random): number {
    if (order === "oldest") {
      while (!this.#isOccupied(this.#start)) this.#start++;
      return this.#start++;
    }
    if (order === "newest") {
      while (!this.#isOccupied(this.#end - 1)) this.#end--;
      return --this.#end;
    }
    // A random pick that hits a gap is repeated, so gaps are limited to two thirds of the
    // positions.
    if (this.#end - this.#start > 3 * this.size) this.compact();
    for (;;) {
      const at = this.#start + random.index(this.#end - this.#start);
      if (this.#isOccupied(at)) return at;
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

  /** Removes a set from the group, and puts its handle in `slot`. */
  remove(at: number, handles: SetHandles, slot: number): Allocation {
    const kind = this.#kinds[at]!;
    this.#handles.restore(at, handles, slot);
    this.#kinds[at] = undefined;
    kind.live--;
    this.size--;
    return kind.allocation;
  }

  /** Removes the oldest set, and puts its handle in slot 0. The group must have no gaps. */
  removeOldest(handles: SetHandles): EqualSets {
    const kind = this.#kinds[this.#start]!;
    this.remove(this.#start++, handles, 0);
    return kind;
  }

  /**
   * Chooses and removes a set without leaving a gap, and puts its handle in slot 0. The group must
   * have no gaps. Churn uses this because it never has to repeat a random pick. In exchange, the
   * group loses its age order: the newest set moves into the position of a randomly chosen set.
   */
  removeWithoutGap(order: Order, random: Random, handles: SetHandles): Allocation {
    if (order === "oldest") return this.removeOldest(handles).allocation;
    const last = --this.#end;
    if (order === "newest") return this.remove(last, handles, 0);
    const at = this.#start + random.index(this.size);
    const allocation = this.remove(at, handles, 0);
    this.#move(last, at);
    return allocation;
  }

  /**
   * Starts a series of replacements in a group of equal sets that has no gaps. Until
   * `finishReplacing` or `cancelReplacing`, the newest set's handle is kept only in slot 0, because
   * that is where the driver writes it.
   */
  startReplacing(handles: SetHandles): void {
    this.#handles.restore(this.#end - 1, handles, 0);
  }

  /**
   * Chooses the same set as `removeWithoutGap`, and puts its handle in slot 0. The newest set's
   * handle, which was in that slot, is saved in the group.
   */
  chooseReplaced(order: Order, random: Random, handles: SetHandles): void {
    if (order === "random") {
      const at = this.#start + random.index(this.size);
      if (at < this.#end - 1) this.#handles.swap(at, handles);
    } else if (order === "oldest") this.#replaceOldest(handles);
  }

  finishReplacing(handles: SetHandles): void {
    this.#handles.save(this.#end - 1, handles, 0);
  }

  /** Ends the series after a failed call, which leaves the group one set smaller. */
  cancelReplacing(): void {
    this.#kinds[--this.#end]!.live--;
    this.size--;
  }

  /** Closes the gaps: the sets are then at positions 0 to `size` - 1. */
  compact(): void {
    if (this.#start === 0 && this.#end === this.size) return;
    let to = 0;
    for (let from = this.#start; from < this.#end; from++) {
      if (this.#isOccupied(from)) this.#move(from, to++);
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

  #isOccupied(at: number): boolean {
    const kind = this.#kinds[at];
    return kind !== undefined && !kind.wasReset;
  }
}
