// The scales of charts.

export interface Axis {
  min: number;
  max: number;
  log?: boolean;
  /** The values to label. By default they are evenly spaced. */
  ticks?: number[];
  format(value: number): string;
}

/** An axis from 0 to the first round number that holds every value. */
export function linearAxis(values: Iterable<number>, format: Axis["format"], least = 1): Axis {
  const most = Iterator.from(values).reduce((a, b) => Math.max(a, b), least);
  const unit = 10 ** Math.floor(Math.log10(most));
  return {
    min: 0,
    max: [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10].find((n) => n * unit >= most)! * unit,
    format,
  };
}

/** Where a value lies on an axis, from 0 to 1. */
export function shareOf({ min, max, log }: Axis, value: number): number {
  const clamped = Math.min(max, Math.max(min, value));
  return log ? Math.log(clamped / min) / Math.log(max / min) : (clamped - min) / (max - min || 1);
}

export function ticksOf({ min, max, log, ticks }: Axis): number[] {
  if (ticks) return ticks;
  if (!log) return [min, (min + max) / 2, max];
  const powers = Math.round(Math.log10(max / min));
  const step = Math.max(1, Math.ceil(powers / 4));
  return Array.from({ length: Math.floor(powers / step) + 1 }, (_, i) => min * 10 ** (i * step));
}
