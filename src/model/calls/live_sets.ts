import { SlotTable } from "./slot_table.ts";

export const NO_SETS: readonly number[] = [];

/** Hands out small numbers. One is used again once it is given back, so they follow what is live. */
export class Numbers {
  readonly spare: number[] = [];
  #made = 0;

  take(): number {
    return this.spare.pop() ?? this.#made++;
  }
}

/** The handles of one pool's live sets. */
export class LiveSets {
  /** A driver may give equal sets one handle, and then a second free of it is no fault. */
  hasEqualHandles = false;
  readonly #table: SlotTable | undefined;
  /** Where no set can be freed, a list is enough: it is searched only after an invalid free. */
  readonly #list: number[] = [];
  #length = 0;

  constructor(readonly canFree: boolean, private readonly numbers: Numbers) {
    this.#table = canFree ? new SlotTable() : undefined;
  }

  /** Gives the sets' numbers, or none where sets cannot be freed. */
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
    const number = this.numbers.take();
    if (!this.#table!.add(handle, number)) this.hasEqualHandles = true;
    return number;
  }
}
