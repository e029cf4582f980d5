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

  /** Gives a slot for each set, or none where sets cannot be freed. */
  add(ids: readonly number[]): readonly number[] {
    const table = this.#table;
    if (table === undefined) {
      for (const id of ids) this.#list[this.#length++] = id;
      return NO_SLOTS;
    }
    return ids.map((id) => {
      const slot = this.slots.take();
      if (!table.add(id, slot)) this.hasEqualHandles = true;
      return slot;
    });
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
