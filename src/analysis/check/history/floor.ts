/** For each period, the lowest count of live sets from then on. A rising floor suggests a leak. */
export class Floor {
  /**
   * Both fields increase from step to step, so there are never more steps than live sets, plus one.
   */
  steps: { period: number; sets: number }[] = [];
  firstPeriod: number | undefined;

  /** Call this before each allocation. Only the first call in each period counts. */
  note(period: number, sets: number): void {
    const { steps } = this;
    if (period === steps.at(-1)?.period) return;
    if (this.firstPeriod === undefined) {
      // Many pools never get a second step, and a push would reserve memory for 16 more.
      this.firstPeriod = period;
      return void (this.steps = [{ period, sets }]);
    }
    while (steps.length > 0 && steps.at(-1)!.sets >= sets) steps.pop();
    steps.push({ period, sets });
  }
}
