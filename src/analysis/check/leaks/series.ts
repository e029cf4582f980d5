// The two series in which a leak shows: what survives of each period, and the count of live sets.

import type { Clock, Unit } from "../history/clock.ts";
import type { Floor } from "../history/floor.ts";
import type { Cohort } from "../history/lifetimes.ts";
import { type Gain, LOADING, type Series, totalOf } from "./trend.ts";

/** A set is a survivor once it is this much older than any was when it was given back. */
const AGE_MARGIN = 1.2;

/** Long lives are exceptions while they number no more than this share of the live sets. */
const FEW = 1 / 16;

/** Sets that are given back on fewer occasions are a level that is unloaded. */
const MIN_OCCASIONS = 3;

/** The unit in which a history is timed, and the time up to which it is judged. */
export interface TimeSpan {
  clock: Clock;
  per: Unit;
  end: number;
}

export interface Survivors extends Series {
  /** What `settled` would be without a few long lives. */
  mostlySettled: number;
  /** The loaded sets are still being given back bit by bit, so survivors may only be replacing them. */
  replacesLoaded: boolean;
}

/** What the lowest count from each time on has gained, whichever sets made up that count. */
export function countOf({ steps, firstPeriod = 0 }: Floor, span: TimeSpan): Series {
  const gains = steps.slice(0, -1).map(({ period, sets }, i) => ({
    period,
    count: steps[i + 1]!.sets - sets,
  }));
  return seriesOf(gains, firstPeriod, span);
}

/** What is still live, by the time at which it was made. */
export function survivorsOf(
  cohorts: readonly Cohort[],
  firstPeriod: number,
  span: TimeSpan,
): Survivors {
  const living = cohorts.filter(({ survivors }) => survivors > 0)
    .map((cohort) => ({ period: cohort.period, count: cohort.survivors, cohort }));
  const series = seriesOf(living.sort((a, b) => a.period - b.period), firstPeriod, span);
  const { gains, start, settled, end } = series;
  const timeOf = (period: number): number => span.clock.timeOf(period, span.per);
  const isLoaded = ({ period }: { period: number }): boolean =>
    timeOf(period) < start + LOADING * (end - start);
  const lifeOf = ({ period, lastReturn }: Cohort): number => timeOf(lastReturn) - timeOf(period);

  // Loaded sets may live for any time, so only the later ones show how long a life can be.
  const returned = cohorts.filter(({ returns }) => returns > 0);
  const byLife = returned.filter((one) => !isLoaded(one)).sort((a, b) => lifeOf(b) - lifeOf(a));
  const settledWithout = (ignored: number): number => {
    const longest = byLife.find(({ lastReturned }) => (ignored -= lastReturned) < 0);
    return Math.min(settled, end - AGE_MARGIN * (longest ? lifeOf(longest) : 0));
  };
  const few = FEW * totalOf(gains.filter((gain) => !isLoaded(gain)));
  const lately = returned.filter((one) =>
    isLoaded(one) && timeOf(one.lastReturn) >= end - (end - start) / 4
  );
  return {
    ...series,
    settled: settledWithout(0),
    mostlySettled: settledWithout(few),
    replacesLoaded: lately.some(({ returns }) => returns >= MIN_OCCASIONS) ||
      new Set(lately.map(({ lastReturn }) => lastReturn)).size >= MIN_OCCASIONS,
  };
}

function seriesOf(
  gains: Omit<Gain, "time">[],
  firstPeriod: number,
  { clock, per, end }: TimeSpan,
): Series {
  return {
    gains: gains.map((gain) => ({ ...gain, time: clock.timeOf(gain.period, per) })),
    start: clock.timeOf(firstPeriod, per),
    // What the last two periods made may be in use for only a moment.
    settled: Math.min(end, clock.timeOf(Math.max(0, clock.period - 1), per)),
    end,
  };
}
