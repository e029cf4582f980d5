import type { Random } from "../../model/scenario/random.ts";
import type { Order } from "../../model/scenario/types.ts";
import type { EqualSets, SetGroup } from "../calls/set_group.ts";
import type { SetHandles } from "../calls/set_handles.ts";
import type { Churn } from "./churn.ts";

/** A set is three numbers: the index of its kind, and the halves of its handle. */
const STRIDE = 3;

/**
 * A group's sets as one flat array of numbers, which the churn loop accesses faster than the group.
 * The sets are moved out of the group, and back into it on disposal. Handles are passed in slot 0.
 */
export class ChurnSets implements Disposable {
  /** The step's own kinds of set, followed by any other kinds that the group contained. */
  readonly kinds: EqualSets[];
  readonly #group: SetGroup;
  readonly #order: Order;
  readonly #random: Random;
  size = 0;
  readonly #cells: number[] = [];
  #start = 0;

  /** The group must have no gaps. */
  constructor({ group, kinds, order, freeDraws }: Churn, private readonly handles: SetHandles) {
    this.#group = group;
    this.#order = order;
    this.#random = freeDraws;
    const indices = new Map(kinds.map((kind, index) => [kind, index]));
    while (group.size > 0) this.add(indices.getOrInsert(group.removeOldest(handles), indices.size));
    this.kinds = [...indices.keys()];
  }

  add(kind: number): void {
    const cells = this.#cells;
    const { halves } = this.handles;
    const at = this.#start + STRIDE * this.size++;
    // V8 slows down every execution of a store that may extend an array, so `push` extends it.
    if (at === cells.length) cells.push(0, 0, 0);
    cells[at] = kind;
    cells[at + 1] = halves[0]!;
    cells[at + 2] = halves[1]!;
  }

  /** Removes the set that `SetGroup.removeWithoutGap` would choose, and returns its kind. */
  remove(): number {
    if (this.#order === "oldest") return this.#removeOldest();
    const cells = this.#cells;
    const size = this.size--;
    const last = STRIDE * (size - 1);
    const at = this.#order === "newest" ? last : STRIDE * this.#random.index(size);
    const kind = this.#read(at);
    cells[at] = cells[last]!;
    cells[at + 1] = cells[last + 1]!;
    cells[at + 2] = cells[last + 2]!;
    return kind;
  }

  [Symbol.dispose](): void {
    while (this.size > 0) this.#group.add(this.kinds[this.#removeOldest()]!, this.handles, 0);
  }

  #removeOldest(): number {
    const kind = this.#read(this.#start);
    this.#start += STRIDE;
    const length = STRIDE * --this.size;
    if (this.#start > length) {
      for (let i = 0; i < length; i++) this.#cells[i] = this.#cells[this.#start + i]!;
      this.#start = 0;
    }
    return kind;
  }

  #read(at: number): number {
    const cells = this.#cells;
    const { halves } = this.handles;
    halves[0] = cells[at + 1]!;
    halves[1] = cells[at + 2]!;
    return cells[at]!;
  }
}
