// The two series in which a leak shows: the survivors of each period, which are its sets that are
// still live, and the count of live sets.

import type { Clock, Unit } from "../history/clock.ts";
import type { Floor } from "../history/floor.ts";
import type { Cohort } from "../history/lifetimes.ts";
import { type Gain, LOADING, type Series, totalOf } from "./trend.ts";

/**
 * A live set counts as a survivor once its age is this many times the longest lifetime of a freed
 * set.
 */
const AGE_MARGIN = 1.2;

/**
 * Long-lived freed sets count as outliers while they number at most this fraction of the live sets.
 */
const FEW = 1 / 16;

/**
 * Sets that are freed on fewer occasions than this look like a level being unloaded, not like
 * turnover.
 */
const MIN_OCCASIONS = 3;

/** The unit in which a history is timed, and the time up to which it is judged. */
export interface TimeSpan {
  clock: Clock;
  per: Unit;
  end: number;
}

/** The series of sets that are still live, by the time of their allocation. */
export interface Survivors extends Series {
  /** What `settled` would be if the few longest lifetimes were ignored. */
  mostlySettled: number;
  /**
   * Sets from the loading phase are still being freed gradually, so the survivors may only be
   * replacing them.
   */
  replacesLoaded: boolean;
}

/** Returns the series of increases in the floor of the live set count. */
export function countOf({ steps, firstPeriod = 0 }: Floor, span: TimeSpan): Series {
  const gains = steps.slice(0, -1).map(({ period, sets }, i) => ({
    period,
    count: steps[i + 1]!.sets - sets,
  }));
  return seriesOf(gains, firstPeriod, span);
}

/** Returns the series of survivors, and the time up to which they are old enough to count. */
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
  const lifeOf = ({ period, lastFreePeriod }: Cohort): number =>
    timeOf(lastFreePeriod) - timeOf(period);

  // Sets from the loading phase may live for any time, so only later sets show a normal lifetime.
  const freed = cohorts.filter(({ freePeriods }) => freePeriods > 0);
  const byLife = freed.filter((one) => !isLoaded(one)).sort((a, b) => lifeOf(b) - lifeOf(a));
  const settledWithout = (ignored: number): number => {
    const longest = byLife.find(({ lastFreeCount }) => (ignored -= lastFreeCount) < 0);
    return Math.min(settled, end - AGE_MARGIN * (longest ? lifeOf(longest) : 0));
  };
  const few = FEW * totalOf(gains.filter((gain) => !isLoaded(gain)));
  const lately = freed.filter((one) =>
    isLoaded(one) && timeOf(one.lastFreePeriod) >= end - (end - start) / 4
  );
  return {
    ...series,
    settled: settledWithout(0),
    mostlySettled: settledWithout(few),
    replacesLoaded: lately.some(({ freePeriods }) => freePeriods >= MIN_OCCASIONS) ||
      new Set(lately.map(({ lastFreePeriod }) => lastFreePeriod)).size >= MIN_OCCASIONS,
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
    // Sets from the last two periods may be short-lived sets that are still in use.
    settled: Math.min(end, clock.timeOf(Math.max(0, clock.period - 1), per)),
    end,
  };
}
