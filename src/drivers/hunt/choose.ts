import type { Random } from "../../model/scenario/random.ts";

export function shuffled<T>(random: Random, items: readonly T[]): T[] {
  const left = [...items];
  return items.map(() => left.splice(random.below(left.length), 1)[0]!);
}

/** At least one of the items, in any order, and mostly only a few. */
export function someOf<T>(random: Random, items: readonly T[]): T[] {
  return shuffled(random, items).slice(0, random.pick([1, 1, 2, 3, items.length]));
}
