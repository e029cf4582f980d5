const GAPS = 200;
/** A clock that seldom ticks is watched for this many ticks, and one that stands still is given up. */
const MIN_TICKS = 3;
const MAX_READINGS = 2_000_000;
/** A step need not be whole nanoseconds, so equal numbers of steps may differ by this much. */
const ROUNDING_NS = 2;

/**
 * The smallest difference that a clock of milliseconds can show, in nanoseconds. A reading may take
 * longer than a step, so the step is not the shortest gap, but the distance between unequal gaps.
 */
export function measureClockStep(now: () => number): number {
  const gaps = new Set([0]);
  let last = now();
  for (let i = 0, ticks = 0; i < MAX_READINGS && (i < GAPS || ticks < MIN_TICKS); i++) {
    // Skipping some readings varies the gaps.
    for (let skipped = i < GAPS ? i % 4 : 0; skipped > 0; skipped--) now();
    const time = now();
    if (time > last) ticks++;
    gaps.add(Math.round((time - last) * 1e6));
    last = time;
  }

  let step = Infinity;
  let groupStart = 0;
  let previous = 0;
  for (const gap of [...gaps].sort((a, b) => a - b)) {
    if (gap - previous > ROUNDING_NS) {
      step = Math.min(step, gap - groupStart);
      groupStart = gap;
    } else if (gap - groupStart > ROUNDING_NS) return 1;
    previous = gap;
  }
  return step === Infinity ? 0 : step;
}
