import type { TimelineResult } from "../../model/format/result.ts";

const BUCKETS = 256;
const POINTS = 80;

interface TimelineInterval {
  low: number;
  high: number;
  last: number;
  exhausted: number;
  refused: number;
}

function merge(
  a: TimelineInterval | undefined,
  b: TimelineInterval | undefined,
): TimelineInterval | undefined {
  return a && b
    ? {
      low: Math.min(a.low, b.low),
      high: Math.max(a.high, b.high),
      last: b.last,
      exhausted: a.exhausted + b.exhausted,
      refused: a.refused + b.refused,
    }
    : a ?? b;
}

/**
 * Occupancy and failures over the calls of a run. Its buckets double in width whenever they run
 * out, so that its size is bounded.
 */
export class Timeline {
  #spans: (TimelineInterval | undefined)[] = [];
  #width = 1;

  /** `call` counts from 0. */
  note(call: number, occupancy: number, failure?: "exhausted" | "refused"): void {
    while (call >= BUCKETS * this.#width) {
      const spans = this.#spans;
      this.#spans = Array.from(
        { length: BUCKETS / 2 },
        (_, i) => merge(spans[2 * i], spans[2 * i + 1]),
      );
      this.#width *= 2;
    }
    const span = this.#spans[Math.floor(call / this.#width)] ??= {
      low: occupancy,
      high: occupancy,
      last: occupancy,
      exhausted: 0,
      refused: 0,
    };
    span.low = Math.min(span.low, occupancy);
    span.high = Math.max(span.high, occupancy);
    span.last = occupancy;
    if (failure) span[failure]++;
  }

  read(calls: number): TimelineResult {
    const length = Math.min(POINTS, calls);
    const points = new Array<TimelineInterval | undefined>(length).fill(undefined);
    this.#spans.forEach((span, index) => {
      const point = Math.min(length - 1, Math.floor(index * this.#width / calls * length));
      if (point >= 0) points[point] = merge(points[point], span);
    });
    const result: TimelineResult = { calls, low: [], high: [], exhausted: [], refused: [] };
    let last = 0;
    for (const point of points) {
      result.low.push(round(point?.low ?? last));
      result.high.push(round(point?.high ?? last));
      result.exhausted.push(point?.exhausted ?? 0);
      result.refused.push(point?.refused ?? 0);
      last = point?.last ?? last;
    }
    return result;
  }
}

function round(share: number): number {
  return Math.round(share * 1000) / 1000;
}
