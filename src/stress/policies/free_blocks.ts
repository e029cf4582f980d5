import { Random } from "../../model/scenario/random.ts";

/** A free block, as a node of the treap. */
interface FreeBlockNode {
  start: number;
  size: number;
  /** The largest size in this subtree. */
  largest: number;
  priority: number;
  before: FreeBlockNode | undefined;
  after: FreeBlockNode | undefined;
}

/** Random priorities only keep the treap balanced, and never affect a result. */
const PRIORITIES = new Random(1);

/**
 * A first-fit allocator for a range of descriptors. Its free blocks form a treap ordered by
 * address, so that an allocation takes logarithmic time.
 */
export class FreeBlocks {
  #root: FreeBlockNode | undefined;
  /** Everything from this address on is free. */
  #top = 0;
  #found = 0;
  #largestRequest = 0;

  constructor(private readonly capacity: number) {}

  /**
   * Allocates from the first free block that is large enough. Returns the start address, or -1 if
   * there is no such block.
   */
  allocate(size: number): number {
    if (size > this.#largestRequest) this.#largestRequest = size;
    if (this.#root && this.#root.largest >= size) {
      this.#root = this.#allocateFrom(this.#root, size);
      return this.#found;
    }
    if (this.#top + size > this.capacity) return -1;
    return (this.#top += size) - size;
  }

  /**
   * How many more allocations are certain to succeed, if none is larger than the largest so far.
   */
  guaranteedAllocations(): number {
    const size = this.#largestRequest;
    if (size === 0) return Infinity;
    return Math.floor((this.capacity - this.#top) / size) +
      Math.floor((this.#root?.largest ?? 0) / size);
  }

  /** Frees a range, and merges it with adjacent free blocks. */
  free(start: number, size: number): void {
    let end = start + size;
    let previous: FreeBlockNode | undefined;
    let next: FreeBlockNode | undefined;
    for (let block = this.#root; block;) {
      if (block.start < start) block = (previous = block).after;
      else block = (next = block).before;
    }
    const joinsPrevious = previous !== undefined && previous.start + previous.size === start;
    if (next?.start === end) {
      end += next.size;
      this.#root = without(this.#root!, next.start);
    }
    if (joinsPrevious && end !== this.#top) return this.#widen(previous!, end);
    if (joinsPrevious) {
      start = previous!.start;
      this.#root = without(this.#root!, start);
    }
    if (end === this.#top) return void (this.#top = start);
    const priority = PRIORITIES.below(2 ** 30);
    const block = {
      start,
      size: end - start,
      largest: end - start,
      priority,
      before: undefined,
      after: undefined,
    };
    this.#root = inserted(this.#root, block);
  }

  clear(): void {
    this.#root = undefined;
    this.#top = 0;
  }

  #widen(block: FreeBlockNode, end: number): void {
    const size = block.size = end - block.start;
    for (
      let above = this.#root;
      above;
      above = block.start < above.start ? above.before : above.after
    ) {
      if (size > above.largest) above.largest = size;
      if (above === block) return;
    }
  }

  #allocateFrom(block: FreeBlockNode, size: number): FreeBlockNode | undefined {
    if (block.before && block.before.largest >= size) {
      block.before = this.#allocateFrom(block.before, size);
    } else if (block.size < size) block.after = this.#allocateFrom(block.after!, size);
    else {
      this.#found = block.start;
      block.start += size;
      if ((block.size -= size) === 0) return joined(block.before, block.after);
    }
    return updated(block);
  }
}

function updated(block: FreeBlockNode): FreeBlockNode {
  block.largest = Math.max(block.size, block.before?.largest ?? 0, block.after?.largest ?? 0);
  return block;
}

/** Merges two treaps. Every block of `low` must lie before every block of `high`. */
function joined(
  low: FreeBlockNode | undefined,
  high: FreeBlockNode | undefined,
): FreeBlockNode | undefined {
  if (low === undefined || high === undefined) return low ?? high;
  if (low.priority > high.priority) low.after = joined(low.after, high);
  else high.before = joined(low, high.before);
  return updated(low.priority > high.priority ? low : high);
}

function without(block: FreeBlockNode, start: number): FreeBlockNode | undefined {
  if (block.start === start) return joined(block.before, block.after);
  if (start < block.start) block.before = without(block.before!, start);
  else block.after = without(block.after!, start);
  return updated(block);
}

function inserted(root: FreeBlockNode | undefined, block: FreeBlockNode): FreeBlockNode {
  if (root === undefined) return block;
  const goesBefore = block.start < root.start;
  const child = inserted(goesBefore ? root.before : root.after, block);
  const rises = child.priority > root.priority;
  if (goesBefore) root.before = rises ? child.after : child;
  else root.after = rises ? child.before : child;
  if (!rises) return updated(root);
  if (goesBefore) child.after = updated(root);
  else child.before = updated(root);
  return updated(child);
}
