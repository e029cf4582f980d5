import { isOutOfMemory } from "../scenario/result_codes.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { Outcome } from "./outcome.ts";
import { type PoolLimit, PoolLimits } from "./pool_limits.ts";
import { type SetCost, sizeFor } from "./set_cost.ts";

/** What one call would take from one pool, worked out once so that judging the call is cheap. */
export interface Charge {
  readonly lines: readonly { readonly budget: PoolLimit; readonly amount: number }[];
  readonly sets: number;
  readonly shape: number;
}

const NO_SHAPE = -1;
const MIXED = -2;

/** Numbers compare faster than strings. */
const SHAPE_IDS = new Map<string, number>();

/**
 * What the specification promises for one pool. `Site` is the caller's way of saying which call
 * is being made; the ledger only keeps it.
 */
export class Ledger<Site extends object = object> {
  readonly budgets: PoolLimits;
  /** The calls, since creation or reset, that ended the no-frees and the equal-sets guarantee. */
  firstFree: Site | undefined;
  firstOddSet: Site | undefined;
  /** Whether a batch of two or more has failed since creation or reset. */
  batchFailed = false;
  /** Whether the pool was ever asked for inline bytes that no pool size could state exactly. */
  hasUnalignedBytes = false;

  readonly #canFree: boolean;
  readonly #vulkan10Codes: boolean;
  readonly #site: () => Site;
  #shape = NO_SHAPE;
  /** The pool has been over budget, after which the specification promises nothing. */
  #suspended = false;

  /** Under Vulkan 1.0's `vulkan10Codes`, any error code may stand for fragmentation. */
  constructor(spec: PoolSpec, vulkan10Codes: boolean, site: () => Site) {
    this.budgets = new PoolLimits(spec);
    this.#canFree = spec.flags.includes("free_descriptor_set");
    this.#vulkan10Codes = vulkan10Codes;
    this.#site = site;
  }

  /** Prices one call for these sets. */
  charge(costs: readonly SetCost[]): Charge {
    const amounts = new Map<PoolLimit, number>();
    for (const { items } of costs) {
      for (const item of items) {
        this.hasUnalignedBytes ||= sizeFor(item.kind, item.amount) !== item.amount;
        const budget = this.budgets.budgetFor(item);
        amounts.set(budget, (amounts.get(budget) ?? 0) + item.amount);
      }
    }
    const { shape } = costs[0]!;
    if (!SHAPE_IDS.has(shape)) SHAPE_IDS.set(shape, SHAPE_IDS.size);
    return {
      lines: [...amounts].map(([budget, amount]) => ({ budget, amount })),
      sets: costs.length,
      shape: costs.every((demand) => demand.shape === shape) ? SHAPE_IDS.get(shape)! : MIXED,
    };
  }

  /** Whether the request is within budget. One overdrawn budget puts the whole pool over. */
  fits({ lines }: Charge): boolean {
    for (let i = 0; i < lines.length; i++) {
      const { budget, amount } = lines[i]!;
      if (budget.used + amount > budget.capacity) return false;
    }
    return !this.#suspended || this.budgets.all.every(isWithinCapacity);
  }

  /** Whether the pool has been over budget since creation or reset, or is in an unknown state. */
  get isSuspended(): boolean {
    return this.#suspended;
  }

  /** Whether fragmentation is ruled out: nothing was freed, or all sets are equal. */
  guarantees({ shape }: Charge): boolean {
    return this.firstFree === undefined || (shape === this.#shape && shape !== MIXED);
  }

  /** How many of this call in a row are within budget, guaranteed, and change no guarantee. */
  guaranteedCalls(charge: Charge): number {
    const familiar = charge.shape === this.#shape || this.#shape === MIXED;
    if (this.#suspended || !familiar || !this.guarantees(charge)) return 0;
    let calls = Infinity;
    for (const { budget, amount } of charge.lines) {
      calls = Math.min(calls, Math.floor((budget.capacity - budget.used) / amount));
    }
    return calls;
  }

  /** Whether freeing one such set and asking for another is guaranteed, and changes nothing here. */
  guaranteesReplacement(charge: Charge): boolean {
    return !this.#suspended && this.firstFree !== undefined && this.guarantees(charge);
  }

  /** Whether both guarantees have ended, so that a request within budget changes nothing here but counts. */
  get isPastGuarantees(): boolean {
    return !this.#suspended && this.firstFree !== undefined && this.#shape === MIXED;
  }

  /** The outcome of a call that returned `code`. Call `grant` or `refuse` afterwards. */
  judge(charge: Charge, code: number): Outcome {
    const fits = this.fits(charge);
    if (code === 0) return fits ? Outcome.ok : Outcome.overcommitted;
    if (isOutOfMemory(code) && !this.#vulkan10Codes) return Outcome.outOfMemory;
    if (!fits) return Outcome.exhausted;
    if (this.#suspended) return Outcome.undetermined;
    return this.guarantees(charge) ? Outcome.violation : Outcome.fragmented;
  }

  grant({ lines, shape }: Charge, times = 1): void {
    for (let i = 0; i < lines.length; i++) {
      const { budget, amount } = lines[i]!;
      const used = budget.used += amount * times;
      if (used > budget.peak) budget.peak = used;
      if (used > budget.capacity) this.#suspended = true;
    }
    if (shape !== this.#shape) this.#noteShape(shape);
  }

  /** Counts a request towards the budgets' peaks, though it takes nothing. */
  raisePeaks({ lines }: Charge): void {
    for (const { budget, amount } of lines) {
      budget.peak = Math.max(budget.peak, budget.used + amount);
    }
  }

  /** A driver undoes a failed batch by freeing, so where frees are allowed it counts as some. */
  refuse({ sets, shape }: Charge): void {
    if (sets < 2) return;
    this.batchFailed = true;
    if (!this.#canFree) return;
    if (shape !== this.#shape) this.#noteShape(shape);
    this.firstFree ??= this.#site();
  }

  release({ lines }: Charge): void {
    for (let i = 0; i < lines.length; i++) lines[i]!.budget.used -= lines[i]!.amount;
    this.firstFree ??= this.#site();
  }

  reset(): void {
    for (const budget of this.budgets.all) budget.used = 0;
    this.firstFree = this.firstOddSet = undefined;
    this.batchFailed = this.#suspended = false;
    this.#shape = NO_SHAPE;
  }

  /** Gives up all promises until the next reset, because the pool's state is no longer known. */
  suspend(): void {
    this.#suspended = true;
  }

  #noteShape(shape: number): void {
    this.#shape = this.#shape === NO_SHAPE ? shape : MIXED;
    if (this.#shape === MIXED) this.firstOddSet ??= this.#site();
  }
}

function isWithinCapacity({ used, capacity }: PoolLimit): boolean {
  return used <= capacity;
}
