// Forced refusals, after SQLite's fault injection: each place that could find a pool full does so once.

import type { History } from "../check/history/history.ts";
import type { Stack } from "../format/parts.ts";
import type { Answerer, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import { RESULT } from "../scenario/result_codes.ts";
import type { PoolSpec } from "../scenario/types.ts";

/** Code that runs only just after a pool is made or reset may rightly count on room. */
const LEAST_OCCUPANCY = 1 / 4;

export class EachSite implements Answerer {
  /** How many places were refused by force. */
  forced = 0;
  /** The places that have met a refusal, of either kind. */
  readonly #refused = new Set<Stack>();
  /** The places that were seen only where no refusal could be forced. */
  readonly #spared = new Set<Stack>();
  /** These stay full until something is given back. */
  readonly #full = new Set<PoolSpec>();
  readonly #invalid = new WeakSet<PoolSpec>();

  constructor(
    private readonly inner: Answerer,
    private readonly history: History,
    private readonly occupancyOf: (pool: PoolSpec) => number,
  ) {}

  get spared(): number {
    return this.#spared.difference(this.#refused).size;
  }

  allocate(pool: PoolSpec, allocation: CapturedAllocation, at: CapturePosition): number {
    if (this.#full.has(pool) || this.#shouldForce(pool, at)) {
      at.isForced = true;
      this.#full.add(pool);
    }
    const code = at.isForced
      ? RESULT.VK_ERROR_OUT_OF_POOL_MEMORY
      : this.inner.allocate(pool, allocation, at);
    const stack = code === 0 ? undefined : at.stack?.();
    if (stack) this.#refused.add(stack);
    return code;
  }

  create(pool: PoolSpec, at: CapturePosition): void {
    this.inner.create(pool, at);
  }

  free(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.#full.delete(pool);
    this.inner.free(pool, slots, at);
  }

  reset(pool: PoolSpec, at: CapturePosition): void {
    this.#full.delete(pool);
    this.inner.reset(pool, at);
  }

  destroy(pool: PoolSpec, at: CapturePosition): void {
    this.#full.delete(pool);
    this.inner.destroy(pool, at);
  }

  takeBack(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.inner.takeBack(pool, slots, at);
  }

  letThrough(pool: PoolSpec): void {
    this.#invalid.add(pool);
    this.inner.letThrough(pool);
  }

  #shouldForce(spec: PoolSpec, at: CapturePosition): boolean {
    const { refusals, tookOver } = this.history.poolOf(spec);
    const isFilledUntilItRefuses = refusals.recovered > 0 || tookOver;
    // A second try may rightly count on the pool that it has just picked.
    if (!isFilledUntilItRefuses || this.history.refusals.isRecovering(at.thread)) return false;
    const stack = this.#invalid.has(spec) ? undefined : at.stack?.();
    if (stack === undefined || this.#refused.has(stack)) return false;
    if (this.occupancyOf(spec) < LEAST_OCCUPANCY) {
      this.#spared.add(stack);
      return false;
    }
    this.forced++;
    return true;
  }
}
