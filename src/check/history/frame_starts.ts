import type { Stack } from "../../format/parts.ts";

const MIN_FRAMES = 4;
const MIN_SHARE_OF_FRAMES = 3 / 4;

interface Place {
  firstFrame: number;
  lastFrame: number;
  frames: number;
  /** It has run with no refusal to answer, so it is not the allocator's way to make room. */
  isRoutine: boolean;
}

/**
 * A thread that records frames for another to present shows where its frames start by a reset that
 * it makes from the same call stack in nearly every frame.
 */
export class FrameStarts {
  readonly #places = new Map<Stack, Place>();
  readonly #threadsThisFrame = new Set<number>();
  #frame = 0;

  present(): void {
    this.#frame++;
    this.#threadsThisFrame.clear();
  }

  /** Call this at each reset. Gives whether the thread starts a frame with it. */
  isStart(thread: number, isRecovering: boolean, stackOf: () => Stack | undefined): boolean {
    if (this.#threadsThisFrame.has(thread)) return false;
    this.#threadsThisFrame.add(thread);
    const stack = stackOf();
    if (stack === undefined) return false;
    const now = this.#frame;
    const place = this.#places.getOrInsert(stack, {
      firstFrame: now,
      lastFrame: now,
      frames: 1,
      isRoutine: false,
    });
    if (place.lastFrame < now) place.frames++;
    place.lastFrame = now;
    place.isRoutine ||= !isRecovering;
    return place.isRoutine &&
      place.frames >= Math.max(MIN_FRAMES, MIN_SHARE_OF_FRAMES * (now - place.firstFrame));
  }
}
