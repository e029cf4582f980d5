/** Waking a thread takes longer than many calls, so a thread spins this long before it sleeps. */
const SPIN_MS = 20;

/** Blocks threads until all have arrived. Each task gets a new barrier, with `arrivals` zeroed. */
export class Barrier {
  #passed = 0;

  constructor(private readonly arrivals: Int32Array, private readonly threads: number) {}

  wait(): void {
    const wanted = ++this.#passed * this.threads;
    const sleepFrom = performance.now() + SPIN_MS;
    Atomics.add(this.arrivals, 0, 1);
    Atomics.notify(this.arrivals, 0);
    for (let seen; (seen = Atomics.load(this.arrivals, 0)) < wanted;) {
      if (performance.now() > sleepFrom) Atomics.wait(this.arrivals, 0, seen);
    }
  }
}
