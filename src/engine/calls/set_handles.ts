/** Fills the array before a call, to detect a driver that does not write the output handles. */
const UNWRITTEN = -1;

/**
 * The VkDescriptorSet array that vkAllocateDescriptorSets writes and vkFreeDescriptorSets reads. A
 * slot is an index into it. Each handle is accessed as two 32-bit halves, because reading a bigint
 * would allocate on every call.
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
 * Handles that are kept so that their sets can be freed later. They are in an ordinary array,
 * because a typed array comes from malloc and would be measured as the driver's memory.
 */
export class SavedHandles {
  readonly #halves: number[] = [];

  save(at: number, from: SetHandles, slot: number): void {
    this.#halves[2 * at] = from.low(slot);
    this.#halves[2 * at + 1] = from.high(slot);
  }

  restore(at: number, to: SetHandles, slot: number): void {
    to.put(slot, this.#halves[2 * at]!, this.#halves[2 * at + 1]!);
  }

  /** Exchanges a saved handle with the one at slot 0. */
  swap(at: number, { halves: slot }: SetHandles): void {
    const halves = this.#halves;
    const low = halves[2 * at]!;
    const high = halves[2 * at + 1]!;
    halves[2 * at] = slot[0]!;
    halves[2 * at + 1] = slot[1]!;
    slot[0] = low;
    slot[1] = high;
  }

  move(from: number, to: number): void {
    const halves = this.#halves;
    halves[2 * to] = halves[2 * from]!;
    halves[2 * to + 1] = halves[2 * from + 1]!;
  }
}
