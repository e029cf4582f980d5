import { SlotTable } from "./slot_table.ts";

export const NO_SETS: readonly number[] = [];

/**
 * Hands out small numbers and reuses the released ones, so that they stay below the peak number of
 * live objects.
 */
export class ReusableNumbers {
  readonly spare: number[] = [];
  #next = 0;

  acquire(): number {
    return this.spare.pop() ?? this.#next++;
  }
}

/** The handles of one pool's live sets. */
export class LiveSets {
  /** A driver may return the same handle for equal sets, and freeing it twice is then valid. */
  hasEqualHandles = false;
  readonly #table: SlotTable | undefined;
  /**
   * If sets cannot be freed, a list is enough, because it is searched only after an invalid free.
   */
  readonly #list: number[] = [];
  #length = 0;

  constructor(readonly canFree: boolean, private readonly numbers: ReusableNumbers) {
    this.#table = canFree ? new SlotTable() : undefined;
  }

  /** Returns the sets' numbers, or an empty list if the pool cannot free sets. */
  add(handles: readonly number[]): readonly number[] {
    if (this.#table === undefined) {
      for (let i = 0; i < handles.length; i++) this.#list[this.#length++] = handles[i]!;
      return NO_SETS;
    }
    // Most calls are for one set, and a literal is much faster than `map`.
    return handles.length === 1 ? [this.#number(handles[0]!)] : handles.map(this.#number, this);
  }

  remove(handle: number): number | undefined {
    const number = this.#table?.remove(handle);
    if (number !== undefined) this.numbers.spare.push(number);
    return number;
  }

  has(handle: number): boolean {
    if (this.#table) return this.#table.has(handle);
    return this.#length > 0 && this.#list.lastIndexOf(handle, this.#length - 1) >= 0;
  }

  clear(): void {
    this.#table?.clear(this.numbers.spare);
    this.#length = 0;
  }

  #number(handle: number): number {
    const number = this.numbers.acquire();
    if (!this.#table!.add(handle, number)) this.hasEqualHandles = true;
    return number;
  }
}
