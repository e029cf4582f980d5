import { Random } from "../../model/scenario/random.ts";

interface Hole {
  start: number;
  size: number;
  /** The largest size in this subtree. */
  largest: number;
  priority: number;
  before: Hole | undefined;
  after: Hole | undefined;
}

/** They only keep a tree balanced, and change no answer. */
const PRIORITIES = new Random(1);

/** The free parts of a range of descriptors. They are a treap by address, so that first fit takes logarithmic time. */
export class Holes {
  #root: Hole | undefined;
  /** Everything from here on is free. */
  #top = 0;
  #found = 0;
  #largestTaken = 0;

  constructor(private readonly capacity: number) {}

  /** Gives the start of the first free part that is large enough, or -1. */
  take(size: number): number {
    if (size > this.#largestTaken) this.#largestTaken = size;
    if (this.#root && this.#root.largest >= size) {
      this.#root = this.#takeFrom(this.#root, size);
      return this.#found;
    }
    if (this.#top + size > this.capacity) return -1;
    return (this.#top += size) - size;
  }

  /** How many more parts surely fit, if none is larger than any so far. */
  sureTakes(): number {
    const size = this.#largestTaken;
    if (size === 0) return Infinity;
    return Math.floor((this.capacity - this.#top) / size) +
      Math.floor((this.#root?.largest ?? 0) / size);
  }

  give(start: number, size: number): void {
    let end = start + size;
    let previous: Hole | undefined;
    let next: Hole | undefined;
    for (let hole = this.#root; hole;) {
      if (hole.start < start) hole = (previous = hole).after;
      else hole = (next = hole).before;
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
    const hole = {
      start,
      size: end - start,
      largest: end - start,
      priority,
      before: undefined,
      after: undefined,
    };
    this.#root = inserted(this.#root, hole);
  }

  clear(): void {
    this.#root = undefined;
    this.#top = 0;
  }

  #widen(hole: Hole, end: number): void {
    const size = hole.size = end - hole.start;
    for (
      let above = this.#root;
      above;
      above = hole.start < above.start ? above.before : above.after
    ) {
      if (size > above.largest) above.largest = size;
      if (above === hole) return;
    }
  }

  #takeFrom(hole: Hole, size: number): Hole | undefined {
    if (hole.before && hole.before.largest >= size) hole.before = this.#takeFrom(hole.before, size);
    else if (hole.size < size) hole.after = this.#takeFrom(hole.after!, size);
    else {
      this.#found = hole.start;
      hole.start += size;
      if ((hole.size -= size) === 0) return joined(hole.before, hole.after);
    }
    return updated(hole);
  }
}

function updated(hole: Hole): Hole {
  hole.largest = Math.max(hole.size, hole.before?.largest ?? 0, hole.after?.largest ?? 0);
  return hole;
}

/** All of `low` lies before all of `high`. */
function joined(low: Hole | undefined, high: Hole | undefined): Hole | undefined {
  if (low === undefined || high === undefined) return low ?? high;
  if (low.priority > high.priority) low.after = joined(low.after, high);
  else high.before = joined(low, high.before);
  return updated(low.priority > high.priority ? low : high);
}

function without(hole: Hole, start: number): Hole | undefined {
  if (hole.start === start) return joined(hole.before, hole.after);
  if (start < hole.start) hole.before = without(hole.before!, start);
  else hole.after = without(hole.after!, start);
  return updated(hole);
}

function inserted(root: Hole | undefined, hole: Hole): Hole {
  if (root === undefined) return hole;
  const goesBefore = hole.start < root.start;
  const child = inserted(goesBefore ? root.before : root.after, hole);
  const rises = child.priority > root.priority;
  if (goesBefore) root.before = rises ? child.after : child;
  else root.after = rises ? child.before : child;
  if (!rises) return updated(root);
  if (goesBefore) child.after = updated(root);
  else child.before = updated(root);
  return updated(child);
}
