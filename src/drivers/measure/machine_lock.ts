/**
 * A readers-writer lock on the machine: any number of tasks can share it, or one task can have it
 * exclusively. Tasks start in order of arrival.
 */
export class MachineLock {
  /** The last task that requested exclusive use. */
  #lastExclusive: Promise<unknown> = Promise.resolve();
  readonly #sharing = new Set<Promise<unknown>>();

  async shared<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#lastExclusive.then(task);
    this.#sharing.add(done);
    try {
      return await done;
    } finally {
      this.#sharing.delete(done);
    }
  }

  exclusive<T>(task: () => Promise<T>): Promise<T> {
    const done = Promise.allSettled([this.#lastExclusive, ...this.#sharing]).then(task);
    this.#lastExclusive = done.catch(() => {});
    return done;
  }
}
