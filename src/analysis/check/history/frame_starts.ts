import type { Stack } from "../../../model/format/parts.ts";

const MIN_FRAMES = 4;
const MIN_SHARE_OF_FRAMES = 3 / 4;

interface FrameStartCandidate {
  firstFrame: number;
  lastFrame: number;
  frames: number;
  /** The frames in which it had no refusal to answer. If those are few, it is how an allocator makes room. */
  routineFrames: number;
}

/**
 * A thread that records frames for another to present shows where its frames start by a reset that
 * it makes from the same call stack in nearly every frame, and mostly with no refusal to answer.
 */
export class FrameStarts {
  readonly #places = new Map<Stack, FrameStartCandidate>();
  readonly #threadsThisFrame = new Set<number>();
  #frame = 0;

  present(): void {
    this.#frame++;
    if (this.#threadsThisFrame.size > 0) this.#threadsThisFrame.clear();
  }

  /** Call this at each reset. Gives whether the thread starts a frame with it. */
  isStart(thread: number, isRecovering: boolean, stack: Stack | undefined): boolean {
    if (this.#threadsThisFrame.has(thread)) return false;
    this.#threadsThisFrame.add(thread);
    if (stack === undefined) return false;
    const now = this.#frame;
    const place = this.#places.getOrInsert(stack, {
      firstFrame: now,
      lastFrame: -1,
      frames: 0,
      routineFrames: 0,
    });
    if (place.lastFrame < now) {
      place.lastFrame = now;
      place.frames++;
      if (!isRecovering) place.routineFrames++;
    }
    return place.frames >= MIN_SHARE_OF_FRAMES * (now - place.firstFrame) &&
      place.routineFrames >= Math.max(MIN_FRAMES, MIN_SHARE_OF_FRAMES * place.frames);
  }
}
