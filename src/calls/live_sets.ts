import { SlotTable } from "./slot_table.ts";

const NO_SLOTS: readonly number[] = [];

/** Numbers for the sets that can be freed. One is used again once its set is gone, so they follow the live sets. */
export class Slots {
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

  constructor(readonly canFree: boolean, private readonly slots: Slots) {
    this.#table = canFree ? new SlotTable() : undefined;
  }

  /** Gives a slot for each of that many sets, or none where sets cannot be freed. */
  reserve(count: number): readonly number[] {
    if (!this.canFree) return NO_SLOTS;
    if (count === 1) return [this.slots.take()];
    return Array.from({ length: count }, () => this.slots.take());
  }

  cancel(reserved: readonly number[]): void {
    for (const slot of reserved) this.slots.spare.push(slot);
  }

  add(ids: readonly number[], reserved: readonly number[]): void {
    const table = this.#table;
    for (let i = 0; i < ids.length; i++) {
      if (table === undefined) this.#list[this.#length++] = ids[i]!;
      else if (!table.add(ids[i]!, reserved[i]!)) this.hasEqualHandles = true;
    }
  }

  remove(id: number): number | undefined {
    const slot = this.#table?.remove(id);
    if (slot !== undefined) this.slots.spare.push(slot);
    return slot;
  }

  has(id: number): boolean {
    if (this.#table) return this.#table.has(id);
    return this.#length > 0 && this.#list.lastIndexOf(id, this.#length - 1) >= 0;
  }

  clear(): void {
    this.#table?.clear(this.slots.spare);
    this.#length = 0;
  }
}
