// Forced refusals within one run: each place that could find a pool full does so once.

import type { PendingFailure } from "../../analysis/check/history/pending_failure.ts";
import type { OpenPool, ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { LivePool, Position, ProgramCall } from "../../model/calls/call.ts";
import type { Stack } from "../../model/format/parts.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import { FullPools } from "./full_pools.ts";
import {
  type AllocationPolicy,
  occupancyAfter,
  type PendingAllocation,
  type PolicyDecision,
} from "./policy.ts";

/** Code that runs only just after a pool is made or reset may never find it full. */
const LEAST_OCCUPANCY = 1 / 4;

/** What has happened to a pool since it was last empty. */
interface Filling {
  /** The most inner frames that a call on it has shared with a refused call. */
  sharedFrames: number;
  /** Its highest occupancy. A call that stays below it only takes back what was freed. */
  level: number;
}

/** The sets that a pool still had room for when it was refused by force. */
interface WastedRoom {
  pool: OpenPool;
  sets: number;
  refusal?: PendingFailure;
}

export class EachSite implements AllocationPolicy {
  /** How many places were refused by force. */
  forced = 0;
  readonly #ordinary = new Set<Stack | undefined>();
  /** The places that have met a refusal, of either kind. */
  readonly #refused = new Set<Stack>();
  /** The places that were seen only where no refusal could be forced. */
  readonly #spared = new Set<Stack>();
  readonly #full = new FullPools(this.#ordinary);
  readonly #fillings = new Map<LivePool, Filling>();
  #wasted: WastedRoom[] = [];

  constructor(private readonly inner: AllocationPolicy, private readonly program: ProgramHistory) {}

  get spared(): number {
    return this.#spared.difference(this.#refused).size;
  }

  answer(question: PendingAllocation): PolicyDecision {
    const { pool, charge, at: { stack, thread } } = question;
    const { refusals, families } = this.program.history;
    const isRecovering = refusals.openOn(thread).length > 0;
    const kept = this.#full.answer(question, stack, isRecovering);
    if (kept) return kept;
    const answer = this.inner.answer(question);
    const wasted = this.#wasted.filter((one) =>
      families.of(one.pool.history) === families.of(pool.history)
    );
    if (answer.code !== 0) {
      // A program must not run out for want of the room that we took from it.
      const lender = wasted.find(({ sets }) => sets >= charge.sets);
      if (lender === undefined) return answer;
      lender.sets -= charge.sets;
      return { code: 0, by: "lent", grant: 0 };
    }
    if (!isRecovering) this.#ordinary.add(stack);
    // An allocator that answered with a pool that it already had may have only so many.
    const mayRunOut = wasted.some(({ sets, refusal }) => sets > 0 && !refusal?.madePool);
    if (isRecovering) this.#fillingOf(pool.live).sharedFrames = Infinity;
    else if (stack && this.#shouldForce(question, stack) && !mayRunOut) {
      this.forced++;
      const rooms = charge.lines.map(({ budget, amount }) =>
        (budget.capacity - budget.used) / amount
      );
      this.#wasted.push({ pool, sets: Math.min(...rooms) * charge.sets });
      return this.#full.force(question, stack, RESULT.VK_ERROR_OUT_OF_POOL_MEMORY);
    }
    const isDone = stack && this.#refused.has(stack) && !this.#full.has(pool.live);
    return isDone ? answer : { ...answer, grant: 0 };
  }

  follow(call: ProgramCall, at: Position): void {
    this.inner.follow(call, at);
    this.#full.follow(call);
    if (!("pool" in call)) return;
    if (call.op !== "allocate") {
      if (call.op !== "free") this.#fillings.delete(call.pool);
      if (this.#wasted.length > 0) {
        this.#wasted = this.#wasted.filter(({ pool }) => pool.live !== call.pool);
      }
      return;
    }
    if (call.result !== 0 && at.stack) this.#refused.add(at.stack);
    const wasted = call.answeredBy === "forced" &&
      this.#wasted.findLast(({ pool }) => pool.live === call.pool);
    if (wasted) wasted.refusal ??= this.program.history.refusals.latest;
    const filling = this.#fillingOf(call.pool);
    if (at.stack && this.#refused.has(at.stack)) filling.sharedFrames = Infinity;
    filling.level = Math.max(
      filling.level,
      this.program.poolOf(call.pool).ledger.budgets.occupancy(),
    );
  }

  #fillingOf(pool: LivePool): Filling {
    return this.#fillings.get(pool) ??
      this.#fillings.getOrInsert(pool, { sharedFrames: 0, level: 0 });
  }

  #shouldForce(question: PendingAllocation, stack: Stack): boolean {
    const { live, history, ledger } = question.pool;
    const isFilledUntilItRefuses = history.refusals.recovered > 0 || history.isSuccessor;
    if (!isFilledUntilItRefuses || live.isInvalid || this.#refused.has(stack)) return false;
    const filling = this.#fillingOf(live);
    // Callers of the allocator that fills the pool share more inner frames with a refused call than
    // other code does. Until one of them has used the pool, what it holds may be a fixed amount.
    const shared = this.#refused.values().reduce(
      (most, other) => Math.max(most, sharedFrames(stack, other)),
      0,
    );
    const mayBeFull = filling.sharedFrames > shared &&
      ledger.budgets.occupancy() >= LEAST_OCCUPANCY;
    filling.sharedFrames = Math.max(filling.sharedFrames, shared);
    const onlyReplaces = occupancyAfter(question) <= filling.level;
    this.#spared.add(stack);
    return mayBeFull && !onlyReplaces;
  }
}

function sharedFrames(a: Stack, b: Stack): number {
  const index = a.findIndex(({ module, offset }, i) =>
    module !== b[i]?.module || offset !== b[i]?.offset
  );
  return index < 0 ? a.length : index;
}
