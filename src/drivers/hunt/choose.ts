import type { Random } from "../../model/scenario/random.ts";

export function shuffled<T>(random: Random, items: readonly T[]): T[] {
  const left = [...items];
  return items.map(() => left.splice(random.below(left.length), 1)[0]!);
}

/** A random non-empty subset in random order, usually small. */
export function someOf<T>(random: Random, items: readonly T[]): T[] {
  return shuffled(random, items).slice(0, random.pick([1, 1, 2, 3, items.length]));
}
