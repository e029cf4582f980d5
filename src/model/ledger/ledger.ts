import { isOutOfMemory } from "../scenario/result_codes.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { Outcome } from "./outcome.ts";
import { type PoolLimit, PoolLimits } from "./pool_limits.ts";
import { type SetCost, sizeFor } from "./set_cost.ts";

/** What one call would use of each of a pool's limits, precomputed so that judging it is cheap. */
export interface Charge {
  /** The amount for each limit that the call uses. */
  readonly lines: readonly { readonly limit: PoolLimit; readonly amount: number }[];
  readonly sets: number;
  /** The id of the sets' descriptor counts (see `SetCost.shape`), or MIXED if they differ. */
  readonly shape: ShapeId;
}

type ShapeId = number | string;

const NO_SHAPE = -1;
const MIXED = -2;

/**
 * An id for each shape, because numbers compare faster than strings. Variable counts can give
 * millions of shapes, so once the table is full, a new shape's string serves as its id.
 */
const SHAPE_IDS = new Map<string, number>();
const MAX_SHAPE_IDS = 4096;

/**
 * Tracks one pool's use of its limits, and what the specification guarantees for its next
 * allocation. Fragmentation must not cause a failure while no set has been freed (the no-frees
 * guarantee), or while all sets since the last reset have had the same descriptor counts (the
 * equal-sets guarantee). `Site` is how the caller identifies a call; the ledger only stores it.
 */
export class Ledger<Site extends object = object> {
  readonly limits: PoolLimits;
  /** The first free since creation or reset, after which the no-frees guarantee does not apply. */
  firstFree: Site | undefined;
  /**
   * The first allocation of a different size, after which the equal-sets guarantee does not apply.
   */
  firstDifferentSet: Site | undefined;
  /** Whether a batch of two or more sets has failed since creation or reset. */
  batchFailed = false;
  /** Whether a set ever requested an inline uniform block size that is not a multiple of 4. */
  hasUnalignedBytes = false;

  readonly #canFree: boolean;
  readonly #vulkan10Codes: boolean;
  readonly #site: () => Site;
  #shape: ShapeId = NO_SHAPE;
  /** A limit has been exceeded, after which the specification guarantees nothing. */
  #suspended = false;

  /**
   * `vulkan10Codes` selects the rule of Vulkan 1.0, where any error code may mean fragmentation.
   */
  constructor(spec: PoolSpec, vulkan10Codes: boolean, site: () => Site) {
    this.limits = new PoolLimits(spec);
    this.#canFree = spec.flags.includes("free_descriptor_set");
    this.#vulkan10Codes = vulkan10Codes;
    this.#site = site;
  }

  /** Computes the charge of one call that allocates these sets. */
  charge(costs: readonly Pick<SetCost, "items" | "shape">[]): Charge {
    const amounts = new Map<PoolLimit, number>();
    for (const { items } of costs) {
      for (const item of items) {
        this.hasUnalignedBytes ||= sizeFor(item.kind, item.amount) !== item.amount;
        const limit = this.limits.limitFor(item);
        amounts.set(limit, (amounts.get(limit) ?? 0) + item.amount);
      }
    }
    const { shape } = costs[0]!;
    if (SHAPE_IDS.size < MAX_SHAPE_IDS) SHAPE_IDS.getOrInsert(shape, SHAPE_IDS.size);
    return {
      lines: [...amounts].map(([limit, amount]) => ({ limit, amount })),
      sets: costs.length,
      shape: costs.every((cost) => cost.shape === shape) ? SHAPE_IDS.get(shape) ?? shape : MIXED,
    };
  }

  /** Whether the request is within the pool's limits. False while any limit is exceeded. */
  fits({ lines }: Charge): boolean {
    for (let i = 0; i < lines.length; i++) {
      const { limit, amount } = lines[i]!;
      if (limit.used + amount > limit.capacity) return false;
    }
    return !this.#suspended || this.limits.all.every(isWithinCapacity);
  }

  /** Whether a limit has been exceeded since creation or reset, or the pool's state is unknown. */
  get isSuspended(): boolean {
    return this.#suspended;
  }

  /** Whether fragmentation is ruled out: nothing was freed, or all sets are equal. */
  guarantees({ shape }: Charge): boolean {
    return this.firstFree === undefined || (shape === this.#shape && shape !== MIXED);
  }

  /** How many times in a row this call is guaranteed to succeed without changing any guarantee. */
  guaranteedCalls(charge: Charge): number {
    const keepsShape = charge.shape === this.#shape || this.#shape === MIXED;
    if (this.#suspended || !keepsShape || !this.guarantees(charge)) return 0;
    let calls = Infinity;
    for (const { limit, amount } of charge.lines) {
      calls = Math.min(calls, Math.floor((limit.capacity - limit.used) / amount));
    }
    return calls;
  }

  /**
   * Whether a set with this charge can be freed and replaced by an equal one with no change to the
   * ledger. The specification then guarantees that the allocation succeeds.
   */
  guaranteesReplacement(charge: Charge): boolean {
    return !this.#suspended && this.firstFree !== undefined && this.guarantees(charge);
  }

  /**
   * Whether neither guarantee applies any more, so that a request within the limits changes only
   * the counts.
   */
  get isPastGuarantees(): boolean {
    return !this.#suspended && this.firstFree !== undefined && this.#shape === MIXED;
  }

  /** Classifies a call that returned `code`. Call `grant` or `recordFailure` afterwards. */
  judge(charge: Charge, code: number): Outcome {
    const fits = this.fits(charge);
    if (code === 0) return fits ? Outcome.ok : Outcome.overcommitted;
    if (isOutOfMemory(code) && !this.#vulkan10Codes) return Outcome.outOfMemory;
    if (!fits) return Outcome.exhausted;
    if (this.#suspended) return Outcome.undetermined;
    return this.guarantees(charge) ? Outcome.violation : Outcome.fragmented;
  }

  /** Records that the call succeeded, `times` times in a row. */
  grant({ lines, shape }: Charge, times = 1): void {
    for (let i = 0; i < lines.length; i++) {
      const { limit, amount } = lines[i]!;
      const used = limit.used += amount * times;
      if (used > limit.peak) limit.peak = used;
      if (used > limit.capacity) this.#suspended = true;
    }
    if (shape !== this.#shape) this.#noteShape(shape);
  }

  /** Counts a failed request as demand on each limit, without allocating anything. */
  recordDemand({ lines }: Charge): void {
    for (const { limit, amount } of lines) {
      limit.failedPeak = Math.max(limit.failedPeak, limit.used + amount);
    }
  }

  /**
   * Records that the call failed. A driver undoes a failed batch by freeing its sets, so in a pool
   * that allows frees, a failed batch counts as a free.
   */
  recordFailure({ sets, shape }: Charge): void {
    if (sets < 2) return;
    this.batchFailed = true;
    if (!this.#canFree) return;
    if (shape !== this.#shape) this.#noteShape(shape);
    this.firstFree ??= this.#site();
  }

  /** Records that the sets were freed. */
  release({ lines }: Charge): void {
    for (let i = 0; i < lines.length; i++) lines[i]!.limit.used -= lines[i]!.amount;
    this.firstFree ??= this.#site();
  }

  reset(): void {
    for (const limit of this.limits.all) limit.used = 0;
    this.firstFree = this.firstDifferentSet = undefined;
    this.batchFailed = this.#suspended = false;
    this.#shape = NO_SHAPE;
  }

  /** Suspends all guarantees until the next reset, because the pool's state is no longer known. */
  suspend(): void {
    this.#suspended = true;
  }

  #noteShape(shape: ShapeId): void {
    this.#shape = this.#shape === NO_SHAPE ? shape : MIXED;
    if (this.#shape === MIXED) this.firstDifferentSet ??= this.#site();
  }
}

function isWithinCapacity({ used, capacity }: PoolLimit): boolean {
  return used <= capacity;
}
