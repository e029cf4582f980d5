// Records each allocator's usage over time, for the charts of the HTML report.

import { PoolLimits } from "../../../model/ledger/pool_limits.ts";
import type { Clock, Time } from "./clock.ts";
import { type Amounts, type Origin, totalOf } from "./layouts.ts";
import { OwnershipTracker, type SetsByOrigin } from "./ownership.ts";
import type { PoolHistory } from "./pool_history.ts";
import type { ProgramAllocatorHistory, ProgramAllocators } from "./program_allocators.ts";

/**
 * A moment lasts this fraction of the history before it, so a long run has under two thousand
 * moments.
 */
const MOMENT_SHARE = 1 / 96;

/** The start of a moment, which is the interval over which usage is sampled. */
export type Moment = Time & { call: number };

/**
 * Returns the time at which a moment that began at `start` stops accepting calls, in the same unit.
 */
export function endOfCalls(start: number): number {
  return Math.floor(start * (1 + MOMENT_SHARE)) + 1;
}

/** The usage and capacity of one limit in one moment: the extremes, and the values at its end. */
export type Levels = Record<
  "leastHeld" | "mostHeld" | "held" | "mostDeclared" | "declared",
  number
>;

/** One limit of one allocator over time, with a row for each moment in which it changed. */
export class LimitSeries {
  held = 0;
  declared = 0;
  readonly rows: (Levels & { moment: number })[] = [];

  change(moment: number, held: number, declared: number): void {
    let row = this.rows.at(-1);
    if (row?.moment !== moment) {
      row = {
        moment,
        leastHeld: this.held,
        mostHeld: this.held,
        held: 0,
        mostDeclared: this.declared,
        declared: 0,
      };
      this.rows.push(row);
    }
    row.mostHeld = Math.max(row.mostHeld, row.held = this.held += held);
    row.leastHeld = Math.min(row.leastHeld, row.held);
    row.mostDeclared = Math.max(row.mostDeclared, row.declared = this.declared += declared);
  }
}

/** An allocator's live sets by origin, at the peak of one moment and at its end. */
interface OwnerRow {
  moment: number;
  most: Packed;
  left: Packed;
}

/**
 * Pairs of origin id and set count. They are packed because a capture may have thousands of layouts
 * in each of a thousand moments.
 */
type Packed = Int32Array;

function pack(held: SetsByOrigin): Packed {
  return Int32Array.from(held.flatMap(({ origin, sets }) => [origin.id, sets]));
}

export function unpack(packed: Packed, origins: readonly Origin[]): SetsByOrigin {
  return Array.from(
    { length: packed.length / 2 },
    (_, i) => ({ origin: origins[packed[2 * i]!]!, sets: packed[2 * i + 1]! }),
  );
}

/** One allocator's usage, until the history ends or the allocator is merged into another. */
export class AllocatorUsage {
  readonly limits = new Map<string, LimitSeries>();
  /** The number of failed calls, and of unrecovered failures, by moment. */
  readonly failed = new Map<number, number>();
  readonly unrecovered = new Map<number, number>();
  /** The kinds of limit that a failed call would have exceeded. */
  readonly exceeded = new Set<string>();
  /** The allocators that were merged into this one, each with the moment of the merge. */
  readonly parts: { usage: AllocatorUsage; until: number }[] = [];
  /** The live sets by origin. The peak restarts with each moment. */
  readonly ownership = new OwnershipTracker();
  readonly #ownerRows: OwnerRow[] = [];
  #moment = -1;

  get ownerRows(): OwnerRow[] {
    return [...this.#ownerRows, this.#latestRow];
  }

  addSets(moment: number, origin: Origin, count: number): void {
    if (moment !== this.#moment) {
      this.#ownerRows.push(this.#latestRow);
      this.ownership.restartPeak();
      this.#moment = moment;
    }
    this.ownership.add(origin, count);
    this.change(moment, origin.amounts, count, 0);
  }

  change(moment: number, amounts: Amounts, held: number, declared: number): void {
    for (const [kind, amount] of amounts) {
      const series = this.limits.get(kind) ?? this.limits.getOrInsert(kind, new LimitSeries());
      series.change(moment, held * amount, declared * amount);
    }
  }

  get #latestRow(): OwnerRow {
    return {
      moment: this.#moment,
      most: pack(this.ownership.atPeak),
      left: pack(this.ownership.now),
    };
  }
}

/** Divides a history into moments, and records every allocator's usage in each. */
export class UsageRecorder {
  readonly moments: Moment[];
  calls = 0;
  readonly #allocators = new Map<ProgramAllocatorHistory, AllocatorUsage>();

  constructor(private readonly clock: Clock, private readonly allocators: ProgramAllocators) {
    this.moments = [{ ...clock.now, call: 0 }];
  }

  get moment(): number {
    return this.moments.length - 1;
  }

  of(allocator: ProgramAllocatorHistory): AllocatorUsage {
    return this.#allocators.get(allocator) ??
      this.#allocators.getOrInsert(allocator, new AllocatorUsage());
  }

  /** Adds a new pool's capacity, or with a `sign` of -1 removes a destroyed pool's. */
  declare(pool: PoolHistory, sign: 1 | -1): void {
    const limits = new PoolLimits(pool.spec).all;
    const amounts = totalOf(
      limits.map(({ resource, capacity }) => ({ ...resource, amount: capacity })),
    );
    this.#usageOf(pool).change(this.moment, amounts, 0, sign);
  }

  /** Call `countCall` first. `count` is negative for sets that are freed or reset. */
  addSets(allocator: ProgramAllocatorHistory, origin: Origin, count: number): void {
    this.of(allocator).addSets(this.moment, origin, count);
  }

  /** Records a failed call, and returns the index of its moment. */
  countFailure(pool: PoolHistory, exceeded: readonly string[]): number {
    const usage = this.#usageOf(pool);
    usage.failed.set(this.moment, (usage.failed.get(this.moment) ?? 0) + 1);
    for (const kind of exceeded) usage.exceeded.add(kind);
    return this.moment;
  }

  /** Records that the program did not recover from a failure at that moment. */
  countUnrecovered(pool: PoolHistory, moment: number): void {
    const { unrecovered } = this.of(this.allocators.of(pool));
    unrecovered.set(moment, (unrecovered.get(moment) ?? 0) + 1);
  }

  join(allocator: ProgramAllocatorHistory, absorbed: ProgramAllocatorHistory): void {
    const part = this.#allocators.get(absorbed);
    if (part === undefined) return;
    const usage = this.of(allocator);
    for (const { origin, sets } of part.ownership.now) usage.addSets(this.moment, origin, sets);
    for (const [kind, { declared }] of part.limits) {
      usage.limits.getOrInsert(kind, new LimitSeries()).change(this.moment, 0, declared);
    }
    usage.parts.push({ usage: part, until: this.moment });
    this.#allocators.delete(absorbed);
  }

  /** Counts a call, and begins a new moment if the current one is over. */
  countCall(): void {
    const { now } = this.clock;
    const start = this.moments[this.moment]!;
    const isOver = (then: number, now: number): boolean => now >= endOfCalls(then);
    if (
      isOver(start.frame, now.frame) || isOver(start.submit, now.submit) ||
      isOver(start.call, this.calls)
    ) {
      this.moments.push({ ...now, call: this.calls });
    }
    this.calls++;
  }

  #usageOf(pool: PoolHistory): AllocatorUsage {
    this.countCall();
    return this.of(this.allocators.of(pool));
  }
}
