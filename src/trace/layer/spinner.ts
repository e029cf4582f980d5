/** Long enough for the other side to wake from a sleep. */
export const SPIN_MICROSECONDS = navigator.hardwareConcurrency > 1 ? 100 : 0;

const POLLS_FOR_EACH_LOOK_AT_THE_CLOCK = 256;

/** Spinning pays only while the other side has a core of its own, so after some failures it is seldom tried. */
export class Spinner {
  #failures = 0;

  /** Gives false where it is time to sleep instead. */
  spinUntil(isReady: () => boolean): boolean {
    if (SPIN_MICROSECONDS === 0 || (++this.#failures > 4 && this.#failures % 16 !== 0)) {
      return false;
    }
    for (let end = 0;;) {
      for (let poll = 0; poll < POLLS_FOR_EACH_LOOK_AT_THE_CLOCK; poll++) {
        if (!isReady()) continue;
        this.#failures = 0;
        return true;
      }
      if (end === 0) end = performance.now() + SPIN_MICROSECONDS / 1000;
      else if (performance.now() > end) return false;
    }
  }
}
