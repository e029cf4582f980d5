// Intervals from Student's t distribution, for samples as small as a few seeds.

export interface Interval {
  low: number;
  high: number;
}

const CONFIDENCE = 0.95;

/** How many standard errors a 95% interval of the normal distribution extends on each side. */
export const NORMAL_QUANTILE = 1.96;

const quantiles = new Map<string, number>();

/**
 * How many standard errors a 95% interval extends on each side. With several `comparisons`, it is
 * wide enough that all of their intervals hold together (Bonferroni's correction).
 */
export function tQuantile(degreesOfFreedom: number, comparisons = 1): number {
  const confidence = 1 - (1 - CONFIDENCE) / comparisons;
  return quantiles.getOrInsertComputed(`${degreesOfFreedom} ${comparisons}`, () => {
    let [low, high] = [1, 13 * comparisons];
    while (high - low > 1e-9 * comparisons) {
      const middle = (low + high) / 2;
      if (probabilityWithin(middle, degreesOfFreedom) < confidence) low = middle;
      else high = middle;
    }
    return high;
  });
}

/** The probability that |T| < t. For whole degrees of freedom it is a finite series. */
function probabilityWithin(t: number, degrees: number): number {
  const angle = Math.atan(t / Math.sqrt(degrees));
  const [sine, cosine] = [Math.sin(angle), Math.cos(angle)];
  const isOdd = degrees % 2 === 1;
  let sum = 0;
  for (let power = +isOdd, term = isOdd ? cosine : 1; power <= degrees - 2; power += 2) {
    sum += term;
    term *= cosine ** 2 * (power + 1) / (power + 2);
  }
  return isOdd ? 2 / Math.PI * (angle + sine * sum) : sine * sum;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The 95% interval of the mean. One value has no spread, and so no interval. */
export function meanInterval(values: readonly number[], comparisons = 1): Interval | undefined {
  const { length } = values;
  if (length < 2) return undefined;
  const mean = sum(values) / length;
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (length - 1);
  const margin = tQuantile(length - 1, comparisons) * Math.sqrt(variance / length);
  return { low: mean - margin, high: mean + margin };
}
