import type { Stack } from "../../../model/format/parts.ts";

const MIN_FRAMES = 4;
const MIN_SHARE_OF_FRAMES = 3 / 4;

/** A call site of vkResetDescriptorPool that may mark the start of a frame. */
interface FrameStartCandidate {
  firstFrame: number;
  lastFrame: number;
  frames: number;
  /**
   * The frames in which the reset ran with no failure pending. If there are few, the reset is how
   * an allocator recovers from a full pool, and does not start a frame.
   */
  routineFrames: number;
}

/**
 * Detects where frames start on a thread that records them for another thread to present. The sign
 * is a pool reset from the same call stack in nearly every frame, usually with no failure pending.
 */
export class FrameStarts {
  readonly #candidates = new Map<Stack, FrameStartCandidate>();
  readonly #threadsThisFrame = new Set<number>();
  #frame = 0;

  present(): void {
    this.#frame++;
    if (this.#threadsThisFrame.size > 0) this.#threadsThisFrame.clear();
  }

  /** Call this at each pool reset. Returns whether the reset starts a frame on this thread. */
  isStart(thread: number, isRecovering: boolean, stack: Stack | undefined): boolean {
    if (this.#threadsThisFrame.has(thread)) return false;
    this.#threadsThisFrame.add(thread);
    if (stack === undefined) return false;
    const now = this.#frame;
    const candidate = this.#candidates.getOrInsert(stack, {
      firstFrame: now,
      lastFrame: -1,
      frames: 0,
      routineFrames: 0,
    });
    if (candidate.lastFrame < now) {
      candidate.lastFrame = now;
      candidate.frames++;
      if (!isRecovering) candidate.routineFrames++;
    }
    return candidate.frames >= MIN_SHARE_OF_FRAMES * (now - candidate.firstFrame) &&
      candidate.routineFrames >= Math.max(MIN_FRAMES, MIN_SHARE_OF_FRAMES * candidate.frames);
  }
}
