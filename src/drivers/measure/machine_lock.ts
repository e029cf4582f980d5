/** Lets any number of tasks share the machine, or one have it alone. They start in the order in which they came. */
export class MachineLock {
  /** The last task that asked to be alone. */
  #alone: Promise<unknown> = Promise.resolve();
  readonly #sharing = new Set<Promise<unknown>>();

  async shared<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#alone.then(task);
    this.#sharing.add(done);
    try {
      return await done;
    } finally {
      this.#sharing.delete(done);
    }
  }

  alone<T>(task: () => Promise<T>): Promise<T> {
    const done = Promise.allSettled([this.#alone, ...this.#sharing]).then(task);
    this.#alone = done.catch(() => {});
    return done;
  }
}
