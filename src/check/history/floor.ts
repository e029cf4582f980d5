/** The fewest sets that were live from each period on, whichever sets those were. */
export class Floor {
  /** Both fields rise from step to step, so memory follows what is live. */
  readonly steps: { period: number; sets: number }[] = [];
  firstPeriod: number | undefined;
  #period = -1;

  /** Call this before each allocation. Only the first of a period counts. */
  note(period: number, sets: number): void {
    if (period === this.#period) return;
    this.#period = period;
    this.firstPeriod ??= period;
    const { steps } = this;
    while (steps.length > 0 && steps.at(-1)!.sets >= sets) steps.pop();
    steps.push({ period, sets });
  }
}
