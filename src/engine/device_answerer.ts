import type { Answerer, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { CaptureReplay } from "./capture_replay.ts";
import type { ScenarioRun } from "./run.ts";

/** Answers a running program by making its calls on a run's device. */
export class DeviceAnswerer implements Answerer {
  readonly #replay: CaptureReplay;
  /** The device never hears of these. */
  readonly #invalid = new Set<PoolSpec>();
  /** The device's idea of these is wrong until they are reset, so it is not asked. */
  readonly #outOfStep = new Set<PoolSpec>();

  constructor(run: ScenarioRun) {
    this.#replay = new CaptureReplay(run, true);
  }

  /** Whether the device has this pool, and knows what is in it. */
  holds(pool: PoolSpec): boolean {
    return this.#isInStep(pool) && this.#replay.has(pool);
  }

  #isInStep(pool: PoolSpec): boolean {
    return this.#outOfStep.size === 0 || !this.#outOfStep.has(pool);
  }

  create(pool: PoolSpec, at: CapturePosition): void {
    if (!this.#invalid.has(pool)) this.#replay.create(pool, at);
  }

  allocate(pool: PoolSpec, allocation: CapturedAllocation, at: CapturePosition): number {
    return this.#isInStep(pool) ? this.#replay.allocate(pool, allocation, at) : 0;
  }

  takeBack(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    if (slots.length > 0) this.free(pool, slots, at);
    else this.#outOfStep.add(pool);
  }

  letThrough(pool: PoolSpec): void {
    this.#invalid.add(pool);
    this.#outOfStep.add(pool);
  }

  free(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    if (this.#isInStep(pool)) this.#replay.free(pool, slots, at);
  }

  reset(pool: PoolSpec, at: CapturePosition): void {
    if (this.#invalid.has(pool)) return;
    this.#outOfStep.delete(pool);
    this.#replay.reset(pool, at);
  }

  destroy(pool: PoolSpec, at: CapturePosition): void {
    this.#invalid.delete(pool);
    this.#outOfStep.delete(pool);
    if (this.#replay.has(pool)) this.#replay.destroy(pool, at);
  }
}
