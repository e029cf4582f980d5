// What each pool holds over time, for the page's charts.

import { PoolLimits } from "../../../model/ledger/pool_limits.ts";
import type { Clock, Time } from "./clock.ts";
import { type Amounts, type Origin, totalOf } from "./layouts.ts";
import { type Held, Holdings } from "./ownership.ts";
import type { PoolHistory } from "./pool_history.ts";
import type { ProgramAllocatorHistory, ProgramAllocators } from "./program_allocators.ts";

/** A moment lasts this share of the history before it, so a long run has under two thousand. */
const MOMENT_SHARE = 1 / 96;

export type Moment = Time & { call: number };

/** A moment that starts at this time, in any unit, has no calls from the time given on. */
export function endOfCalls(start: number): number {
  return Math.floor(start * (1 + MOMENT_SHARE)) + 1;
}

/** One moment of one budget: the extremes during its calls, and what they left. */
export type Levels = Record<
  "leastHeld" | "mostHeld" | "held" | "mostDeclared" | "declared",
  number
>;

/** One budget of one allocator. A row stands for each moment in which it changed. */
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

/** Who held an allocator's sets at the peak of one moment, and at its end. */
interface HolderRow {
  moment: number;
  most: Packed;
  left: Packed;
}

/** Each origin's id and its sets. A capture may hold thousands of layouts in each of a thousand moments. */
type Packed = Int32Array;

function pack(held: Held): Packed {
  return Int32Array.from(held.flatMap(({ origin, sets }) => [origin.id, sets]));
}

export function unpack(packed: Packed, origins: readonly Origin[]): Held {
  return Array.from(
    { length: packed.length / 2 },
    (_, i) => ({ origin: origins[packed[2 * i]!]!, sets: packed[2 * i + 1]! }),
  );
}

/** The record of one family, up to the end, or until it turned out to be part of another. */
export class AllocatorUsage {
  readonly budgets = new Map<string, LimitSeries>();
  /** Refused calls, by moment. */
  readonly refused = new Map<number, number>();
  readonly unserved = new Map<number, number>();
  /** The budgets that a refused call would have passed. */
  readonly short = new Set<string>();
  /** Those that it took in, each with the moment from which it is part of this one. */
  readonly parts: { usage: AllocatorUsage; until: number }[] = [];
  /** Its peak is that of the latest moment. */
  readonly holdings = new Holdings();
  readonly #holderRows: HolderRow[] = [];
  #moment = -1;

  get holderRows(): HolderRow[] {
    return [...this.#holderRows, this.#latestRow];
  }

  hold(moment: number, origin: Origin, count: number): void {
    if (moment !== this.#moment) {
      this.#holderRows.push(this.#latestRow);
      this.holdings.restartPeak();
      this.#moment = moment;
    }
    this.holdings.add(origin, count);
    this.change(moment, origin.amounts, count, 0);
  }

  change(moment: number, amounts: Amounts, held: number, declared: number): void {
    for (const [kind, amount] of amounts) {
      const series = this.budgets.get(kind) ?? this.budgets.getOrInsert(kind, new LimitSeries());
      series.change(moment, held * amount, declared * amount);
    }
  }

  get #latestRow(): HolderRow {
    return {
      moment: this.#moment,
      most: pack(this.holdings.atPeak),
      left: pack(this.holdings.now),
    };
  }
}

export class UsageRecorder {
  readonly moments: Moment[];
  calls = 0;
  readonly #families = new Map<ProgramAllocatorHistory, AllocatorUsage>();

  constructor(private readonly clock: Clock, private readonly families: ProgramAllocators) {
    this.moments = [{ ...clock.now, call: 0 }];
  }

  get moment(): number {
    return this.moments.length - 1;
  }

  of(family: ProgramAllocatorHistory): AllocatorUsage {
    return this.#families.get(family) ?? this.#families.getOrInsert(family, new AllocatorUsage());
  }

  /** A pool is created, or with -1 destroyed. */
  declare(pool: PoolHistory, sign: 1 | -1): void {
    const budgets = new PoolLimits(pool.spec).all;
    const amounts = totalOf(
      budgets.map(({ resource, capacity }) => ({ ...resource, amount: capacity })),
    );
    this.#usageOf(pool).change(this.moment, amounts, 0, sign);
  }

  /** Call `countCall` first. A negative count gives sets back. */
  hold(family: ProgramAllocatorHistory, origin: Origin, count: number): void {
    this.of(family).hold(this.moment, origin, count);
  }

  /** Gives the moment. */
  refuse(pool: PoolHistory, short: readonly string[]): number {
    const usage = this.#usageOf(pool);
    usage.refused.set(this.moment, (usage.refused.get(this.moment) ?? 0) + 1);
    for (const kind of short) usage.short.add(kind);
    return this.moment;
  }

  /** The call that was refused at that moment has turned out to be unserved. */
  leaveUnserved(pool: PoolHistory, moment: number): void {
    const { unserved } = this.of(this.families.of(pool));
    unserved.set(moment, (unserved.get(moment) ?? 0) + 1);
  }

  join(family: ProgramAllocatorHistory, absorbed: ProgramAllocatorHistory): void {
    const part = this.#families.get(absorbed);
    if (part === undefined) return;
    const usage = this.of(family);
    for (const { origin, sets } of part.holdings.now) usage.hold(this.moment, origin, sets);
    for (const [kind, { declared }] of part.budgets) {
      usage.budgets.getOrInsert(kind, new LimitSeries()).change(this.moment, 0, declared);
    }
    usage.parts.push({ usage: part, until: this.moment });
    this.#families.delete(absorbed);
  }

  /** A call may begin a new moment. */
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
    return this.of(this.families.of(pool));
  }
}
