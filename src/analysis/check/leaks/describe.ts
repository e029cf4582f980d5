// Measures a steady rise for its finding: its rate, its duration and its bursts.

import type { Leak } from "../../../model/format/advice.ts";
import { MIN_TICKS } from "../history/clock.ts";
import type { TimeSpan } from "./series.ts";
import { type Gain, median, type Rise, type Series, totalOf } from "./trend.ts";

export type Description = Pick<Leak, "rate" | "per" | "seen" | "bursts">;

export function describe(
  { rate, pause }: Rise,
  series: Series,
  { clock, per }: TimeSpan,
): Description {
  // The rise may have begun long before the part that was tested.
  const unbroken = runsOf(series.gains, 2 * pause).at(-1)!;
  const seen = clock.lengthOf(unbroken[0]!.period, unbroken.at(-1)!.period, per);
  return { rate, per, seen, bursts: burstsOf(series, pause) };
}

/**
 * Returns the bursts, if the gains come in separate runs of similar size. Loading is a run of a
 * different size, so it is not counted.
 */
function burstsOf({ gains, start, end }: Series, pause: number): Leak["bursts"] {
  const sizes = runsOf(gains, pause / 2).map(totalOf);
  const sets = median(sizes);
  const count = sizes.filter((size) => size >= sets / 2 && size <= 2 * sets).length;
  const areApart = pause >= Math.max(MIN_TICKS / 2, (end - start) / 48);
  const areAlike = count >= Math.max(4, sizes.length - 2);
  return areApart && areAlike && sets > 1 ? { count, sets } : undefined;
}

/** Splits the gains wherever more than `gap` passes between two. */
function runsOf(gains: Gain[], gap: number): Gain[][] {
  const runs: Gain[][] = [];
  for (const [i, gain] of gains.entries()) {
    if (i === 0 || gain.time - gains[i - 1]!.time > gap) runs.push([]);
    runs.at(-1)!.push(gain);
  }
  return runs;
}
