// Carries out a plan in one process.

import type { ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { LivePool, Position, ProgramCall } from "../../model/calls/call.ts";
import type { Stack } from "../../model/format/parts.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import { FullPools } from "../policies/full_pools.ts";
import {
  type AllocationPolicy,
  ALLOW,
  type PendingAllocation,
  type PolicyDecision,
} from "../policies/policy.ts";
import { StrictDevice } from "../policies/strict_device.ts";
import { LENIENT_DEVICE, NoReuseDevice } from "./devices.ts";
import { type Cause, type Failure, isOfPool, type Plan } from "./old_plan.ts";
import { Responses } from "./responses.ts";
import { idsOf } from "./stack_ids.ts";
import { Survey } from "./survey.ts";

/** A failure that was reached. */
export interface Forced {
  failure: Failure;
  stack: Stack | undefined;
  cause: Cause | undefined;
  /** On the clock of `performance.now()`, so that those of several processes can be ordered. */
  at: number;
  /** After a failed creation: the stack of its thread's next call on a pool, if that made one. */
  fallback?: { stack: Stack | undefined };
}

export class Forcer implements AllocationPolicy {
  readonly forced: Forced[] = [];
  /** When it last submitted or presented, on the clock of `performance.now()`. */
  lastSubmitAt = 0;
  readonly survey: Survey;
  readonly responses: Responses;
  #device: AllocationPolicy;
  readonly #waiting: Set<Failure>;
  readonly #planned = new Map<Stack | undefined, Failure[]>();
  readonly #ordinary = new Set<Stack | undefined>();
  readonly #full = new FullPools(this.#ordinary);
  /** Why each of those pools could have refused. */
  readonly #causes = new WeakMap<LivePool, Cause | undefined>();
  readonly #recovering = new Set<number>();
  readonly #failedCreations = new Map<number, { forced: Forced; calls: number }>();

  constructor(
    private readonly plan: Plan,
    private readonly program: ProgramHistory,
  ) {
    this.survey = new Survey(program);
    this.responses = new Responses(program, this.survey);
    this.#waiting = new Set(plan.failures);
    this.#device = plan.device === "lenient"
      ? LENIENT_DEVICE
      : new (plan.device === "strict" ? StrictDevice : NoReuseDevice)(program);
  }

  decide(question: PendingAllocation): PolicyDecision {
    const { pool, at: { stack, thread } } = question;
    const isRecovering = this.program.history.failures.pendingOn(thread).length > 0;
    if (!isRecovering) this.#ordinary.add(stack);
    const waiting = this.#waitingAt(stack);
    const answer = this.#keptFull(question, isRecovering) ??
      (isRecovering || pool.live.isInvalid ? undefined : this.#force(question, waiting)) ??
      (isRecovering ? this.#holdRetryToBudget(question) : undefined) ??
      this.#device.decide(question);
    const mustAskAgain = isRecovering || waiting.length > 0 ||
      this.#full.has(pool.live) ||
      !this.#ordinary.has(stack);
    return mustAskAgain && answer.code === 0 ? ALLOW : answer;
  }

  decidePool({ stack, thread }: Position): number {
    const nth = (this.survey.sightings.get(stack)?.calls ?? 0) + 1;
    const failure = this.#waitingAt(stack).find((one) => isOfPool(one) && nth >= one.nth);
    if (failure === undefined) return 0;
    this.#failedCreations.set(thread, { forced: this.#note(failure, stack), calls: 0 });
    return failure.code;
  }

  follow(call: ProgramCall, at: Position): void {
    const { thread, stack } = at;
    this.#device.follow(call, at);
    this.survey.follow(call, at, this.#recovering.has(thread));
    this.responses.follow(call, at);
    if (this.program.history.failures.pendingOn(thread).length > 0) this.#recovering.add(thread);
    else this.#recovering.delete(thread);
    if (call.op === "submit" || call.op === "present") this.lastSubmitAt = performance.now();
    if (!("pool" in call)) return;
    const failed = this.#failedCreations.get(thread);
    // The failed creation is itself the first call that is heard of.
    if (failed && ++failed.calls === 2 && call.op === "create") failed.forced.fallback = { stack };
    if (call.op === "allocate") return;
    // Some drivers never reuse freed space, so a free need not end fragmentation.
    const isStillFull = call.op === "free" && this.#causes.get(call.pool) === "exposed" &&
      this.program.poolOf(call.pool).ledger.limits.sets.used > 0;
    if (!isStillFull) this.#full.follow(call);
  }

  /** A pool that had cause to refuse still serves what the specification guarantees. */
  #keptFull(question: PendingAllocation, isRecovering: boolean): PolicyDecision | undefined {
    const { pool: { live, ledger }, charge, at } = question;
    const isOwed = this.#causes.get(live) && ledger.fits(charge) && ledger.guarantees(charge);
    return isOwed ? undefined : this.#full.decide(question, at.stack, isRecovering);
  }

  /** A second try that passes the budget of the pool that it asks is no recovery. */
  #holdRetryToBudget(
    { pool: { live }, charge, at: { stack } }: PendingAllocation,
  ): PolicyDecision | undefined {
    const isRetry = !this.#ordinary.has(stack) || this.forced.some((one) => one.stack === stack);
    const fits = charge.lines.every(({ limit: { mayGrow, used, capacity }, amount }) =>
      mayGrow || used + amount <= capacity
    );
    if (this.forced.length === 0 || !isRetry || fits || live.isInvalid) return undefined;
    return { code: RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, by: "strict", grant: 0 };
  }

  #waitingAt(stack: Stack | undefined): Failure[] {
    return this.#planned.getOrInsertComputed(stack, () => {
      const ids = idsOf(stack);
      return this.plan.failures.filter(({ place }) => ids.includes(place));
    }).filter((failure) => this.#waiting.has(failure));
  }

  #force(question: PendingAllocation, waiting: readonly Failure[]): PolicyDecision | undefined {
    const { pool, charge, at: { stack } } = question;
    const nth = (this.survey.sightings.get(stack)?.calls ?? 0) + 1;
    for (const failure of waiting) {
      const { code } = failure;
      if (
        isOfPool(failure) || (code === RESULT.VK_ERROR_FRAGMENTED_POOL && !pool.history.canFree)
      ) {
        continue;
      }
      const cause = this.survey.causeOf(pool, charge, code);
      const isDue = (cause && cause === failure.cause) ||
        (nth >= failure.nth && (cause || pool.ledger.limits.sets.used > 0));
      if (!isDue) continue;
      this.#note(failure, stack, cause);
      this.#causes.set(pool.live, cause);
      return this.#full.inject(question, stack, code);
    }
  }

  #note(failure: Failure, stack: Stack | undefined, cause?: Cause): Forced {
    const forced = { failure, stack, cause, at: performance.now() };
    this.forced.push(forced);
    this.#waiting.delete(failure);
    // The program must not run out for want of the room that this failure takes from it.
    this.#device = LENIENT_DEVICE;
    return forced;
  }
}
