// The allocation policy that carries out a plan in one process.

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
import { LENIENT_DEVICE, NoReuseDevice, SlackDevice } from "../policies/sweep_devices.ts";
import { CallSiteCollector, remainingSets } from "./call_site_statistics.ts";
import { GrantLimits } from "./grant_limits.ts";
import { type Cause, failsCreation, type Injection, type Plan } from "./plan.ts";
import type { ReachedInjection } from "./record.ts";
import { idsOf } from "./stack_ids.ts";

/**
 * A placebo run pauses at a planned call instead of failing it. The pause must delay the program at
 * least as much as a failure and its recovery would, so it is longer than a frame at 30 Hz.
 */
const PLACEBO_PAUSE_MS = 50;

const STRICT_DEVICES = { "strict": StrictDevice, "slack": SlackDevice, "no-reuse": NoReuseDevice };

export class Injector implements AllocationPolicy {
  /** Times are those of `performance.now()`, so that they order the events of several processes. */
  readonly reached: (Omit<ReachedInjection, "process"> & { time: number })[] = [];
  lastSubmitTime = 0;
  readonly callSites: CallSiteCollector;
  #device: AllocationPolicy;
  /** By stack: the injections that have not been reached. */
  readonly #waiting = new Map<Stack | undefined, Injection[]>();
  /** The call sites that have allocated outside any recovery from a failure. */
  readonly #ordinarySites = new Set<Stack | undefined>();
  readonly #injectedSites = new Set<Stack | undefined>();
  readonly #fullPools = new FullPools(this.#ordinarySites);
  /** For each of the full pools: why a conforming driver could have failed the call. */
  readonly #causes = new WeakMap<LivePool, Cause | undefined>();
  /** The threads that had a pending failure after their latest call. */
  readonly #recovering = new Set<number>();
  readonly #grants = new GrantLimits((stack) => this.#callsBeforeInjection(stack));

  constructor(private readonly plan: Plan, private readonly program: ProgramHistory) {
    this.callSites = new CallSiteCollector(program);
    this.#device = plan.device === "lenient"
      ? LENIENT_DEVICE
      : new STRICT_DEVICES[plan.device](program);
  }

  decide(allocation: PendingAllocation): PolicyDecision {
    const { pool, charge, at: { stack } } = allocation;
    const decision = this.#decide(allocation);
    const wanted = Math.min(decision.grant, this.#setsBeforeLimit(allocation));
    return { ...decision, grant: this.#grants.limit(pool.live, stack, charge.sets, wanted) };
  }

  decidePool(at: Position): number {
    const nth = this.callSites.callsFrom(at.stack) + 1;
    const injection = this.#waitingAt(at.stack).find((one) => failsCreation(one) && nth >= one.nth);
    if (injection === undefined || !this.#reach(injection, at.stack)) return 0;
    this.program.history.failures.failCreation(at, injection.code);
    return injection.code;
  }

  follow(call: ProgramCall, at: Position): void {
    const { thread, stack } = at;
    this.#device.follow(call, at);
    this.callSites.follow(call, stack, this.#recovering.has(thread));
    if (this.#isRecovering(thread)) this.#recovering.add(thread);
    else this.#recovering.delete(thread);
    if (call.op === "submit" || call.op === "present") this.lastSubmitTime = performance.now();
    if (!("pool" in call)) return;
    if (call.op === "allocate") return this.#grants.consume(call.pool, call.request.length);
    if (call.op === "destroy") this.#grants.destroy(call.pool);
    // Some drivers never reuse freed descriptors, so a free need not end fragmentation.
    const isStillFull = call.op === "free" && this.#causes.get(call.pool) === "can-fragment" &&
      this.program.poolOf(call.pool).ledger.limits.sets.used > 0;
    if (!isStillFull) this.#fullPools.follow(call);
  }

  #decide(allocation: PendingAllocation): PolicyDecision {
    const { pool: { live }, charge, at: { stack, thread } } = allocation;
    const isRecovering = this.#isRecovering(thread);
    if (!isRecovering) this.#ordinarySites.add(stack);
    const stillFull = this.#fullPools.decide(allocation, stack, isRecovering);
    if (stillFull && !this.#isGuaranteed(allocation)) return stillFull;
    if (live.isInvalid) return this.#device.decide(allocation);
    const isRetry = isRecovering &&
      (!this.#ordinarySites.has(stack) || this.#injectedSites.has(stack));
    // A retry that exceeds its pool's limits fails, as it would on a strict driver.
    if (isRetry && this.#injectedSites.size > 0 && remainingSets(charge, false) < 0) {
      return { code: RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, by: "strict", grant: 0 };
    }
    const decision = (isRecovering ? undefined : this.#inject(allocation)) ??
      this.#askDevice(allocation);
    return stillFull || isRetry ? { ...decision, grant: 0 } : decision;
  }

  /**
   * Whether a request must succeed in a pool that has had an injected failure. If a real driver
   * could have returned that failure, the ledger still describes the pool, and its guarantees hold.
   */
  #isGuaranteed({ pool: { live, ledger }, charge }: PendingAllocation): boolean {
    return this.#causes.get(live) !== undefined && ledger.fits(charge) && ledger.guarantees(charge);
  }

  #askDevice(allocation: PendingAllocation): PolicyDecision {
    const { isPlacebo, injections } = this.plan;
    const decision = this.#device.decide(allocation);
    const isPlanned = decision.code !== 0 && this.#device !== LENIENT_DEVICE &&
      injections.length === 0;
    if (!isPlanned || !isPlacebo) return decision;
    this.#device = LENIENT_DEVICE;
    pause();
    return ALLOW;
  }

  #inject(allocation: PendingAllocation): PolicyDecision | undefined {
    const { pool, charge, at: { stack } } = allocation;
    const nth = this.callSites.callsFrom(stack) + 1;
    const isEmpty = pool.ledger.limits.sets.used === 0;
    for (const injection of this.#waitingAt(stack)) {
      const { code, inEmptyPool, withoutFreeFlag = false } = injection;
      const isFragmented = code === RESULT.VK_ERROR_FRAGMENTED_POOL;
      if (failsCreation(injection) || (isFragmented && pool.history.canFree === withoutFreeFlag)) {
        continue;
      }
      const cause = this.callSites.causeOf(pool, charge, code);
      const isDue = (cause && cause === injection.cause) ||
        (nth >= injection.nth && (cause || !isEmpty || inEmptyPool));
      if (!isDue) continue;
      if (!this.#reach(injection, stack, cause)) return ALLOW;
      this.#causes.set(pool.live, cause);
      return this.#fullPools.inject(allocation, stack, code);
    }
  }

  /**
   * Records that a planned call was reached, and returns true if it must fail. In a placebo run, it
   * pauses the program and returns false.
   */
  #reach(injection: Injection, stack: Stack | undefined, cause?: Cause): boolean {
    this.reached.push({ injection, stack, cause, time: performance.now() });
    this.#waiting.clear();
    // The program abandons a pool that is only partly full. Enforcing the limits from here on could
    // exhaust its other pools, which would not be its fault.
    this.#device = LENIENT_DEVICE;
    const fails = !this.plan.isPlacebo || injection.isPrerequisite === true;
    if (fails) this.#injectedSites.add(stack);
    else pause();
    return fails;
  }

  #isRecovering(thread: number): boolean {
    return this.program.history.failures.pendingOn(thread).length > 0;
  }

  #waitingAt(stack: Stack | undefined): Injection[] {
    return this.#waiting.getOrInsertComputed(stack, () => {
      const ids = idsOf(stack);
      return this.plan.injections.filter((one) =>
        ids.includes(one.callSite) && !this.reached.some(({ injection }) => injection === one)
      );
    });
  }

  /**
   * Returns how many calls may pass before an injection is due. That is 0 for an injection that
   * waits for a condition instead of a call number.
   */
  #callsBeforeInjection(stack: Stack | undefined): number {
    const calls = this.callSites.callsFrom(stack);
    return this.#waitingAt(stack).reduce(
      (fewest, { nth }) => Math.min(fewest, nth === Infinity ? 0 : nth - 1 - calls),
      Infinity,
    );
  }

  /**
   * Caps the grant, which is how many sets the layer may allocate without asking poolscope. At a
   * call site with a planned injection, the cap is the pool's remaining capacity. The first call
   * past the limit may be the one to fail, and the call site's pools share one total of grants.
   */
  #setsBeforeLimit({ charge, at: { stack } }: PendingAllocation): number {
    const waiting = this.#waitingAt(stack);
    const remaining = remainingSets(charge, false);
    if (waiting.length === 0) return Infinity;
    if (remaining >= 0) return remaining;
    return waiting.some(({ cause }) => cause === "over-limit") ? 0 : Infinity;
  }
}

/** The program waits for the reply to its query, so blocking poolscope pauses it too. */
function pause(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PLACEBO_PAUSE_MS);
}
