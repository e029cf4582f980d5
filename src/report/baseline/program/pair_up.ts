// Pairs the items of two lists, one to one.

export interface Pairing<T> {
  pairs: [before: T, after: T][];
  removed: T[];
  added: T[];
}

/** Applies each test in turn to the items that are still unpaired, so the strictest comes first. */
export function pairUp<T extends object>(
  before: readonly T[],
  after: readonly T[],
  tests: readonly ((before: T, after: T) => boolean)[],
): Pairing<T> {
  const removed = new Set(before);
  const partners = new Map<T, T>();
  for (const test of tests) {
    for (const item of after.filter((one) => !partners.has(one))) {
      const partner = removed.values().find((old) => test(old, item));
      if (partner === undefined) continue;
      partners.set(item, partner);
      removed.delete(partner);
    }
  }
  return {
    pairs: after.filter((one) => partners.has(one)).map((one) => [partners.get(one)!, one]),
    removed: [...removed],
    added: after.filter((one) => !partners.has(one)),
  };
}
