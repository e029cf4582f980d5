import type { CaptureReplay } from "../engine/capture_replay.ts";
import type { CallSink, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import type { PoolSpec } from "../scenario/types.ts";

/**
 * Holds back a successful allocation until `flush`, or until the next call. We hear of a success
 * together with the program's next question, which can then be answered first, so that the program
 * runs while its history is written.
 */
export class DelayedSink implements CallSink {
  #pool: PoolSpec | undefined;
  #allocation: CapturedAllocation = { sets: [], slots: [], result: 0 };
  readonly #at: CapturePosition = { call: 0, frame: 0, thread: 0, allocatedBy: undefined };

  constructor(private readonly replay: CaptureReplay) {}

  flush(): void {
    const pool = this.#pool;
    if (pool === undefined) return;
    this.#pool = undefined;
    this.replay.allocate(pool, this.#allocation, this.#at);
  }

  allocate(pool: PoolSpec, allocation: CapturedAllocation, at: CapturePosition): void {
    if (allocation.result !== 0) return void this.#flushed().allocate(pool, allocation, at);
    this.flush();
    this.#pool = pool;
    this.#allocation = allocation;
    this.#at.call = at.call;
    this.#at.frame = at.frame;
    this.#at.thread = at.thread;
    this.#at.allocatedBy = at.allocatedBy;
  }

  isFirstOverdraft(pool: PoolSpec, sets: CapturedAllocation["sets"]): boolean {
    const { replay } = this;
    if (pool !== this.#pool) return replay.isFirstOverdraft(pool, sets);
    // Two calls that would each fit twice also fit together.
    const held = this.#allocation.sets;
    const isNear = replay.isFirstOverdraft(pool, sets, 2) ||
      (held !== sets && replay.isFirstOverdraft(pool, held, 2));
    return isNear && this.#flushed().isFirstOverdraft(pool, sets);
  }

  create(pool: PoolSpec, at: CapturePosition): void {
    this.#flushed().create(pool, at);
  }

  free(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.#flushed().free(pool, slots, at);
  }

  reset(pool: PoolSpec, at: CapturePosition): void {
    this.#flushed().reset(pool, at);
  }

  destroy(pool: PoolSpec, at: CapturePosition): void {
    this.#flushed().destroy(pool, at);
  }

  beginFrame(at: CapturePosition): void {
    this.#flushed().beginFrame(at);
  }

  submit(at: CapturePosition): void {
    this.#flushed().submit(at);
  }

  leaveOut(): void {
    this.#flushed().leaveOut();
  }

  #flushed(): CaptureReplay {
    this.flush();
    return this.replay;
  }
}
