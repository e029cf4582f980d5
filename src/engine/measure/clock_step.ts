const GAPS = 200;
/** A coarse clock is read until it has ticked this often, or until MAX_READINGS if it is stuck. */
const MIN_TICKS = 3;
const MAX_READINGS = 2_000_000;
/** A step need not be a whole number of nanoseconds, so equal intervals may differ by this much. */
const ROUNDING_NS = 2;

/**
 * Measures the resolution, in nanoseconds, of a clock that returns milliseconds. A reading may take
 * longer than a clock step, so the step is not the shortest interval between readings, but the
 * smallest difference between two distinct intervals.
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
