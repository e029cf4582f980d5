// Forced refusals, after SQLite's fault injection: each place that could find a pool full does so once.

import type { History } from "../check/history/history.ts";
import type { Stack } from "../format/parts.ts";
import type { Answerer, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import { RESULT } from "../scenario/result_codes.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { JustFreed } from "./just_freed.ts";
import { RefusedStacks } from "./refused_stacks.ts";

/** Code that runs only just after a pool is made or reset may rightly count on room. */
const LEAST_OCCUPANCY = 1 / 4;

export class EachSite implements Answerer {
  /** How many places were refused by force. */
  forced = 0;
  /** The places that have met a refusal, of either kind. */
  readonly #refused = new RefusedStacks();
  /** The places that were seen only where no refusal could be forced. */
  readonly #spared = new Set<Stack>();
  /** These stay full until something is given back. */
  readonly #full = new Set<PoolSpec>();
  /** For each pool, the most frames that a call since its reset shares with a refused one. */
  readonly #sharedFrames = new Map<PoolSpec, number>();
  readonly #freed = new JustFreed();
  readonly #invalid = new WeakSet<PoolSpec>();

  constructor(
    private readonly inner: Answerer,
    private readonly history: History,
    private readonly occupancyOf: (pool: PoolSpec) => number,
  ) {}

  get spared(): number {
    return this.#spared.difference(this.#refused.all).size;
  }

  allocate(pool: PoolSpec, allocation: CapturedAllocation, at: CapturePosition): number {
    const isReplacement = this.#freed.allocate(pool, allocation, at.thread);
    if (this.#full.has(pool) || this.#shouldForce(pool, isReplacement, at)) {
      at.isForced = true;
      this.#full.add(pool);
    }
    const code = at.isForced
      ? RESULT.VK_ERROR_OUT_OF_POOL_MEMORY
      : this.inner.allocate(pool, allocation, at);
    const stack = code === 0 ? undefined : at.stack?.();
    if (stack) this.#refused.add(stack);
    if (code !== 0 || this.history.refusals.isRecovering(at.thread)) {
      this.#sharedFrames.set(pool, Infinity);
    }
    return code;
  }

  create(pool: PoolSpec, at: CapturePosition): void {
    this.inner.create(pool, at);
  }

  free(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.#full.delete(pool);
    this.#freed.free(pool, slots, at.thread);
    this.inner.free(pool, slots, at);
  }

  reset(pool: PoolSpec, at: CapturePosition): void {
    this.#forget(pool);
    this.inner.reset(pool, at);
  }

  destroy(pool: PoolSpec, at: CapturePosition): void {
    this.#forget(pool);
    this.inner.destroy(pool, at);
  }

  takeBack(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.inner.takeBack(pool, slots, at);
  }

  letThrough(pool: PoolSpec): void {
    this.#invalid.add(pool);
    this.inner.letThrough(pool);
  }

  #forget(pool: PoolSpec): void {
    this.#full.delete(pool);
    this.#sharedFrames.delete(pool);
    this.#freed.forget(pool);
  }

  #shouldForce(spec: PoolSpec, isReplacement: boolean, at: CapturePosition): boolean {
    const { refusals, tookOver } = this.history.poolOf(spec);
    const isFilledUntilItRefuses = refusals.recovered > 0 || tookOver;
    // A second try may rightly count on the pool that it has just picked.
    if (!isFilledUntilItRefuses || this.history.refusals.isRecovering(at.thread)) return false;
    const stack = this.#invalid.has(spec) ? undefined : at.stack?.();
    if (stack === undefined) return false;
    const [own, before] = [this.#refused.sharedFrames(stack), this.#sharedFrames.get(spec) ?? 0];
    this.#sharedFrames.set(spec, Math.max(own, before));
    if (this.#refused.all.has(stack)) return false;
    // Unless the code that takes until it is refused came first, what came first may be a fixed amount.
    if (isReplacement || before <= own || this.occupancyOf(spec) < LEAST_OCCUPANCY) {
      this.#spared.add(stack);
      return false;
    }
    this.forced++;
    return true;
  }
}
