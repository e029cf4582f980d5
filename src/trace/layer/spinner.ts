/** How long to spin before sleeping: long enough for the other process to wake up. */
export const SPIN_MICROSECONDS = navigator.hardwareConcurrency > 1 ? 100 : 0;

const POLLS_PER_CLOCK_READ = 256;

/**
 * Busy-waits for another process. Spinning helps only while that process has a core of its own, so
 * after four failures in a row only every 16th wait spins.
 */
export class Spinner {
  #failures = 0;

  /** Returns false if the caller should sleep instead. */
  spinUntil(isReady: () => boolean): boolean {
    if (SPIN_MICROSECONDS === 0 || (++this.#failures > 4 && this.#failures % 16 !== 0)) {
      return false;
    }
    for (let end = 0;;) {
      for (let poll = 0; poll < POLLS_PER_CLOCK_READ; poll++) {
        if (!isReady()) continue;
        this.#failures = 0;
        return true;
      }
      if (end === 0) end = performance.now() + SPIN_MICROSECONDS / 1000;
      else if (performance.now() > end) return false;
    }
  }
}
