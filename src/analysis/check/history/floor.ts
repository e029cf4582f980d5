/** The fewest sets that were live from each period on, whichever sets those were. */
export class Floor {
  /** Both fields rise from step to step, so memory follows what is live. */
  steps: { period: number; sets: number }[] = [];
  firstPeriod: number | undefined;

  /** Call this before each allocation. Only the first of a period counts. */
  note(period: number, sets: number): void {
    const { steps } = this;
    if (period === steps.at(-1)?.period) return;
    if (this.firstPeriod === undefined) {
      // Many pools never get a second step, and a push would reserve room for 16 more.
      this.firstPeriod = period;
      return void (this.steps = [{ period, sets }]);
    }
    while (steps.length > 0 && steps.at(-1)!.sets >= sets) steps.pop();
    steps.push({ period, sets });
  }
}
