import type { Random } from "../../scenario/random.ts";
import type { Order } from "../../scenario/types.ts";
import type { EqualSets, SetGroup } from "../calls/set_group.ts";
import type { SetHandles } from "../calls/set_handles.ts";

/** A set is three numbers: the index of its kind, and the halves of its handle. */
const STRIDE = 3;

/**
 * A group's sets as one array of numbers, which is faster for the churn loop than the group itself.
 * The group is empty until this is disposed of. Handles come and go through slot 0.
 */
export class ChurnSets implements Disposable {
  /** The kinds that were given, and then any others that the group held. */
  readonly kinds: EqualSets[];
  size = 0;
  readonly #cells: number[] = [];
  #start = 0;

  /** The group must have no gaps. */
  constructor(
    private readonly group: SetGroup,
    kinds: readonly EqualSets[],
    private readonly handles: SetHandles,
  ) {
    const indices = new Map(kinds.map((kind, index) => [kind, index]));
    while (group.size > 0) this.add(indices.getOrInsert(group.takeOldest(handles), indices.size));
    this.kinds = [...indices.keys()];
  }

  add(kind: number): void {
    const at = this.#start + STRIDE * this.size++;
    this.#cells[at] = kind;
    this.#cells[at + 1] = this.handles.low(0);
    this.#cells[at + 2] = this.handles.high(0);
  }

  /** Makes the same choice as `SetGroup.takeWithoutGap`, and gives the set's kind. */
  take(order: Order, random: Random): number {
    if (order === "oldest") return this.#takeOldest();
    const cells = this.#cells;
    const at = this.#start +
      STRIDE * (order === "newest" ? this.size - 1 : random.below(this.size));
    const last = this.#start + STRIDE * --this.size;
    const kind = this.#read(at);
    cells[at] = cells[last]!;
    cells[at + 1] = cells[last + 1]!;
    cells[at + 2] = cells[last + 2]!;
    return kind;
  }

  [Symbol.dispose](): void {
    while (this.size > 0) this.group.add(this.kinds[this.#takeOldest()]!, this.handles, 0);
  }

  #takeOldest(): number {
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
    this.handles.put(0, this.#cells[at + 1]!, this.#cells[at + 2]!);
    return this.#cells[at]!;
  }
}
