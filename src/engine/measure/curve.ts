const MAX_POINTS = 24;

/** Samples along a rising count. Their spacing doubles as needed, so that their number is bounded. */
export class Curve<Point extends { at: number }> {
  #points: Point[];
  #spacing: number;
  /** The count at which the next sample is due. */
  dueAt: number;

  constructor(origin: Point, spacing: number) {
    this.#points = [origin];
    this.#spacing = this.dueAt = spacing;
  }

  get points(): readonly Point[] {
    return this.#points;
  }

  get last(): Point {
    return this.#points.at(-1)!;
  }

  /** Adds a point, which replaces any that are not before it. */
  add(point: Point): void {
    this.#points = this.#points.filter(({ at }, index) => index === 0 || at < point.at);
    if (this.#points.length >= MAX_POINTS) {
      this.#points = this.#points.filter((_, index) => index % 2 === 0);
      this.#spacing = Math.ceil(point.at / this.#points.length);
    }
    this.#points.push(point);
    this.dueAt = point.at + this.#spacing;
  }
}
