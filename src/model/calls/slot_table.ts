/**
 * A hash table from the ids of a pool's live sets to their slots. It uses open addressing, because
 * when millions of sets come and go, a Map's discarded tables double the process's memory.
 */
export class SlotTable {
  /**
   * No set has the id 0, so 0 marks an empty entry. A small table uses plain arrays, which need
   * less memory than typed arrays.
   */
  #ids: number[] | Float64Array<ArrayBuffer> = Array(8).fill(0);
  #slots: number[] | Int32Array<ArrayBuffer> = Array(8).fill(0);
  #size = 0;

  /** Returns false if the id was already present. */
  add(id: number, slot: number): boolean {
    if (2 * this.#size >= this.#ids.length) this.#grow();
    const at = this.#find(id);
    const isNew = this.#ids[at] === 0;
    if (isNew) this.#size++;
    this.#ids[at] = id;
    this.#slots[at] = slot;
    return isNew;
  }

  has(id: number): boolean {
    return this.#ids[this.#find(id)] !== 0;
  }

  remove(id: number): number | undefined {
    const ids = this.#ids;
    const mask = ids.length - 1;
    let gap = this.#find(id);
    if (ids[gap] === 0) return undefined;
    const slot = this.#slots[gap];
    // Move back the entries that probed past this one, so that no search stops at the gap too
    // early.
    for (let at = (gap + 1) & mask; ids[at] !== 0; at = (at + 1) & mask) {
      if (((at - this.#home(ids[at]!)) & mask) < ((at - gap) & mask)) continue;
      ids[gap] = ids[at]!;
      this.#slots[gap] = this.#slots[at]!;
      gap = at;
    }
    ids[gap] = 0;
    this.#size--;
    return slot;
  }

  /** Empties the table, and adds its slots to `spare`. */
  clear(spare: number[]): void {
    for (let at = 0; this.#size > 0; at++) {
      if (this.#ids[at] === 0) continue;
      spare.push(this.#slots[at]!);
      this.#ids[at] = 0;
      this.#size--;
    }
  }

  #home(id: number): number {
    return Math.imul(id, 0x9e37_79b1) >>> Math.clz32(this.#ids.length - 1);
  }

  #find(id: number): number {
    const ids = this.#ids;
    let at = this.#home(id);
    while (ids[at] !== id && ids[at] !== 0) at = (at + 1) & (ids.length - 1);
    return at;
  }

  #grow(): void {
    const [ids, slots] = [this.#ids, this.#slots];
    this.#ids = new Float64Array(2 * ids.length);
    this.#slots = new Int32Array(2 * ids.length);
    this.#size = 0;
    ids.forEach((id, at) => id !== 0 && this.add(id, slots[at]!));
    // This frees the old memory at once, without waiting for the collector.
    for (const old of [ids, slots]) {
      if ("buffer" in old && old.length > 1024) old.buffer.transfer(0);
    }
  }
}
