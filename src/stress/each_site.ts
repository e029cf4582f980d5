// Forced refusals, after SQLite's fault injection: each place that could find a pool full does so once.

import type { History } from "../check/history/history.ts";
import type { Stack } from "../format/parts.ts";
import type { Answerer, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import { RESULT } from "../scenario/result_codes.ts";
import type { Layout, PoolSpec, SetRequest } from "../scenario/types.ts";

/** Code that runs only just after a pool is made or reset may rightly count on room. */
const LEAST_OCCUPANCY = 1 / 4;

/** What one thread has just given back to a pool, and may count on getting again. */
interface Freed {
  thread: number;
  sets: SetRequest<Layout>[];
}

export class EachSite implements Answerer {
  /** How many places were refused by force. */
  forced = 0;
  /** The places that have met a refusal, of either kind. */
  readonly #refused = new Set<Stack>();
  /** The places that were seen only where no refusal could be forced. */
  readonly #spared = new Set<Stack>();
  /** These stay full until something is given back. */
  readonly #full = new Set<PoolSpec>();
  /**
   * These hold sets of code that takes until it is refused. In any other, what came before a call
   * may be a fixed amount, such as the first passes of a frame.
   */
  readonly #beingFilled = new Set<PoolSpec>();
  readonly #freed = new Map<PoolSpec, Freed>();
  readonly #bySlot: SetRequest<Layout>[] = [];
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
    const isReplacement = this.#takeFreed(pool, allocation, at.thread);
    if (this.#full.has(pool) || this.#shouldForce(pool, isReplacement, at)) {
      at.isForced = true;
      this.#full.add(pool);
    }
    const code = at.isForced
      ? RESULT.VK_ERROR_OUT_OF_POOL_MEMORY
      : this.inner.allocate(pool, allocation, at);
    const stack = code === 0 ? undefined : at.stack?.();
    if (stack) this.#refused.add(stack);
    if (code !== 0 || this.history.refusals.isRecovering(at.thread)) this.#beingFilled.add(pool);
    allocation.slots.forEach((slot, i) => this.#bySlot[slot] = allocation.sets[i]!);
    return code;
  }

  create(pool: PoolSpec, at: CapturePosition): void {
    this.inner.create(pool, at);
  }

  free(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.#full.delete(pool);
    const { thread } = at;
    if (this.#freed.get(pool)?.thread !== thread) this.#freed.set(pool, { thread, sets: [] });
    for (const slot of slots) this.#freed.get(pool)!.sets.push(this.#bySlot[slot]!);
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
    this.#beingFilled.delete(pool);
    this.#freed.delete(pool);
  }

  /** Gives whether the thread asks only for what it has freed, with no other call on the pool since. */
  #takeFreed(pool: PoolSpec, { sets }: CapturedAllocation, thread: number): boolean {
    const freed = this.#freed.get(pool);
    const isCovered = freed?.thread === thread && sets.every(({ layout, variableCount }) => {
      const index = freed.sets.findLastIndex((one) =>
        one.layout === layout && one.variableCount === variableCount
      );
      return index >= 0 && freed.sets.splice(index, 1).length > 0;
    });
    if (!isCovered) this.#freed.delete(pool);
    return isCovered;
  }

  #shouldForce(spec: PoolSpec, isReplacement: boolean, at: CapturePosition): boolean {
    const { refusals, tookOver } = this.history.poolOf(spec);
    const isFilledUntilItRefuses = refusals.recovered > 0 || tookOver;
    // A second try may rightly count on the pool that it has just picked.
    if (!isFilledUntilItRefuses || this.history.refusals.isRecovering(at.thread)) return false;
    const stack = this.#invalid.has(spec) ? undefined : at.stack?.();
    if (stack === undefined) return false;
    if (this.#refused.has(stack)) {
      this.#beingFilled.add(spec);
      return false;
    }
    if (isReplacement || !this.#beingFilled.has(spec) || this.occupancyOf(spec) < LEAST_OCCUPANCY) {
      this.#spared.add(stack);
      return false;
    }
    this.forced++;
    return true;
  }
}
