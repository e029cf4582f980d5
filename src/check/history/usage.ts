// What each pool holds over time, for the page's charts.

import { Budgets } from "../../ledger/budgets.ts";
import type { Clock, Time } from "./clock.ts";
import { type Amounts, totalOf } from "./layouts.ts";
import type { PoolFamilies, PoolFamily } from "./pool_families.ts";
import type { PoolHistory } from "./pool_history.ts";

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
export class BudgetSeries {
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

/** The record of one family, up to the end, or until it turned out to be part of another. */
export class FamilyUsage {
  readonly budgets = new Map<string, BudgetSeries>();
  /** Refused calls, by moment. */
  readonly refused = new Map<number, number>();
  readonly unserved = new Map<number, number>();
  /** The budgets that a refused call would have passed. */
  readonly short = new Set<string>();
  /** Those that it took in, each with the moment from which it is part of this one. */
  readonly parts: { usage: FamilyUsage; until: number }[] = [];

  change(moment: number, amounts: Amounts, held: number, declared: number): void {
    for (const [kind, amount] of amounts) {
      const series = this.budgets.get(kind) ?? this.budgets.getOrInsert(kind, new BudgetSeries());
      series.change(moment, held * amount, declared * amount);
    }
  }
}

export class UsageRecorder {
  readonly moments: Moment[];
  calls = 0;
  readonly #families = new Map<PoolFamily, FamilyUsage>();
  readonly #held = new Map<PoolHistory, Map<string, number>>();

  constructor(private readonly clock: Clock, private readonly families: PoolFamilies) {
    this.moments = [{ ...clock.now, call: 0 }];
  }

  get moment(): number {
    return this.moments.length - 1;
  }

  of(family: PoolFamily): FamilyUsage {
    return this.#families.get(family) ?? this.#families.getOrInsert(family, new FamilyUsage());
  }

  /** A pool is created, or with -1 destroyed. */
  declare(pool: PoolHistory, sign: 1 | -1): void {
    const budgets = new Budgets(pool.spec).all;
    const amounts = totalOf(
      budgets.map(({ resource, capacity }) => ({ ...resource, amount: capacity })),
    );
    this.#usageOf(pool).change(this.moment, amounts, 0, sign);
  }

  /** Sets are allocated, or with -1 freed. */
  hold(pool: PoolHistory, amounts: Amounts, sign: 1 | -1): void {
    this.#usageOf(pool).change(this.moment, amounts, sign, 0);
    const held = this.#held.get(pool) ?? this.#held.getOrInsert(pool, new Map());
    for (const [kind, amount] of amounts) held.set(kind, (held.get(kind) ?? 0) + sign * amount);
  }

  empty(pool: PoolHistory): void {
    this.#usageOf(pool).change(this.moment, this.#held.get(pool) ?? new Map(), -1, 0);
    this.#held.delete(pool);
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

  join(family: PoolFamily, absorbed: PoolFamily): void {
    const part = this.#families.get(absorbed);
    if (part === undefined) return;
    const usage = this.of(family);
    for (const [kind, { held, declared }] of part.budgets) {
      usage.budgets.getOrInsert(kind, new BudgetSeries()).change(this.moment, held, declared);
    }
    usage.parts.push({ usage: part, until: this.moment });
    this.#families.delete(absorbed);
  }

  /** Counts a call, which may begin a new moment. */
  #usageOf(pool: PoolHistory): FamilyUsage {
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
    return this.of(this.families.of(pool));
  }
}
