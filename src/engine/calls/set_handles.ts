/** What the buffer holds before a call, so that a driver which leaves it alone is noticed. */
const UNWRITTEN = -1;

/**
 * The VkDescriptorSet array that vkAllocateDescriptorSets writes and vkFreeDescriptorSets reads.
 * A handle is handled as two 32-bit halves, because a bigint would be allocated on every call.
 */
export class SetHandles {
  readonly halves: Int32Array<ArrayBuffer>;

  constructor(capacity: number) {
    this.halves = new Int32Array(2 * capacity);
  }

  low(slot: number): number {
    return this.halves[2 * slot]!;
  }

  high(slot: number): number {
    return this.halves[2 * slot + 1]!;
  }

  put(slot: number, low: number, high: number): void {
    this.halves[2 * slot] = low;
    this.halves[2 * slot + 1] = high;
  }

  markUnwritten(count: number): void {
    this.halves.fill(UNWRITTEN, 0, 2 * count);
  }

  /** Whether the first `count` handles are all VK_NULL_HANDLE. */
  areNull(count: number): boolean {
    for (let i = 0; i < 2 * count; i++) if (this.halves[i] !== 0) return false;
    return true;
  }
}

/**
 * Handles that are kept for a later free. The arrays are ordinary ones, because a typed array would
 * come from malloc and be measured as the driver's memory.
 */
export class SavedHandles {
  readonly #low: number[] = [];
  readonly #high: number[] = [];

  save(at: number, from: SetHandles, slot: number): void {
    this.#low[at] = from.low(slot);
    this.#high[at] = from.high(slot);
  }

  restore(at: number, to: SetHandles, slot: number): void {
    to.put(slot, this.#low[at]!, this.#high[at]!);
  }

  move(from: number, to: number): void {
    this.#low[to] = this.#low[from]!;
    this.#high[to] = this.#high[from]!;
  }
}
