/** Limits how many tasks run at once. The others wait in order of arrival. */
export class TaskQueue {
  #free: number;
  readonly #waiting: (() => void)[] = [];
  readonly #unfinished = new Set<Promise<unknown>>();

  constructor(atOnce: number) {
    this.#free = atOnce;
  }

  async run<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#run(task);
    this.#unfinished.add(done);
    try {
      return await done;
    } finally {
      this.#unfinished.delete(done);
    }
  }

  /**
   * Waits for every task, so that none is still running when another task's error ends the command.
   */
  async settled(): Promise<void> {
    while (this.#unfinished.size > 0) await Promise.allSettled(this.#unfinished);
  }

  async #run<T>(task: () => Promise<T>): Promise<T> {
    if (this.#free-- <= 0) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await task();
    } finally {
      this.#free++;
      this.#waiting.shift()?.();
    }
  }
}
