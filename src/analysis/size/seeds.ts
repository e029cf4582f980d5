// Sizing a scenario for several seeds at once.

import type { PoolAdvice } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import { greaterNeeds } from "../check/sizes.ts";

/** Merges the checks of a scenario's seeds, so that each pool has the greatest needs of any seed. */
export function withGreatestNeeds(checks: readonly Checked[]): Checked {
  return checks.reduce((merged, { pools }) => {
    const byName = new Map(pools.map((advice) => [advice.name, advice]));
    return { ...merged, pools: merged.pools.map((one) => greater(one, byName.get(one.name)!)) };
  });
}

function greater(a: PoolAdvice, b: PoolAdvice): PoolAdvice {
  if (a.verdict.state === "unused") return b;
  if (b.verdict.state === "unused") return a;
  // If no size suits one seed, for example because the pool leaks, then none suits them all.
  if (a.verdict.least === undefined) return a;
  if (b.verdict.least === undefined) return b;
  const notes = [...a.verdict.notes, ...b.verdict.notes];
  const { verdict, ...advice } = b.verdict.fails && !a.verdict.fails ? b : a;
  return {
    ...advice,
    needs: greaterNeeds(a.needs, b.needs),
    verdict: {
      ...verdict,
      certainty: a.verdict.certainty === "certain" ? b.verdict.certainty : a.verdict.certainty,
      least: greaterNeeds(a.verdict.least, b.verdict.least),
      notes: notes.filter(({ id }, index) => notes.findIndex((note) => note.id === id) === index),
    },
  };
}

/** Tries pools with each seed. Most trials of a search fail, so the seed that failed last goes first. */
export class SeedTrials {
  #hardest: number;

  constructor(private readonly seeds: readonly number[]) {
    this.#hardest = seeds[0]!;
  }

  /** Returns the pools that failed with any seed. Once all of `pools` failed, no more seeds are run. */
  async failedPools(
    pools: readonly string[],
    trial: (seed: number) => Promise<string[]>,
  ): Promise<string[]> {
    const failed = await trial(this.#hardest);
    if (pools.every((name) => failed.includes(name))) return failed;
    const others = this.seeds.filter((seed) => seed !== this.#hardest);
    const results = await Promise.all(others.map(trial));
    const isNew = (name: string): boolean => pools.includes(name) && !failed.includes(name);
    this.#hardest = others.find((_, index) => results[index]!.some(isNew)) ?? this.#hardest;
    return [...failed, ...results.flat()];
  }
}
