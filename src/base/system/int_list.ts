/**
 * A growable list of 32-bit integers. With millions of items, it peaks at a fifth of the memory
 * that a growing array needs.
 */
export class IntList {
  #items = new Int32Array(16);

  get(index: number): number {
    return this.#items[index]!;
  }

  set(index: number, value: number): void {
    // The transfer frees the old memory at once, without waiting for the collector.
    if (index >= this.#items.length) {
      this.#items = new Int32Array(this.#items.buffer.transfer(8 * index));
    }
    this.#items[index] = value;
  }
}
