// What one process shows of each call site: where a driver could fail it, and how close it came.

import type { RequestedSets } from "../../analysis/check/history/layouts.ts";
import { creationOf } from "../../analysis/check/history/pool_history.ts";
import type { OpenPool, ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { Allocate, LivePool, ProgramCall, Requested } from "../../model/calls/call.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Charge } from "../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Cause } from "./plan.ts";
import type { CallSiteStatistics, InjectionPoint, PoolCall, RunRecord } from "./record.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";

const { VK_ERROR_OUT_OF_POOL_MEMORY: POOL_FULL, VK_ERROR_FRAGMENTED_POOL: FRAGMENTED } = RESULT;

/**
 * A pool is fullest at the last call of a pass, where a recovery that breaks the rest of the pass
 * would go unnoticed. So a failure with no cause is injected up to this many single sets earlier.
 * More could overload a small reserve pool, which no real driver would do.
 */
const SETS_BEFORE_PEAK = 2;

/** Identifies the allocations from one pool between two of its frees or resets. */
type Fill = symbol;

const newFill = (): Fill => Symbol();

/** The identical pools from one creation site. */
class IdenticalPools {
  /** How often one was left with no capacity for any of the layouts requested from it. */
  exactFills = 0;
  hasUnusedType = false;
  exceedsLimit = false;
  canFragment = false;

  constructor(readonly allocator: RunRecord["allocators"][string], readonly canFree: boolean) {}
}

class CallSiteTally {
  calls = 0;
  failures = 0;
  readonly points = new Map<number, InjectionPoint>();
  /** The call that came closest to a limit, of those that found their pool empty. */
  emptyPoolPoint: InjectionPoint | undefined;
  /** The size of the call site's first request to each group of pools. */
  readonly firstSizes = new Map<IdenticalPools, number>();
  /** Its requests to identical pools differ in their number of sets or variable descriptors. */
  sizeVaries = false;
  leftNoCapacity = false;
  #latestFill: Fill | undefined;
  /** How many calls in a row, each for one set, were part of that fill before the latest call. */
  #earlierCalls = 0;

  constructor(readonly call: PoolCall, readonly stack: Stack | undefined) {}

  /** The call at which to inject if the latest call is the peak. Its pool is never empty. */
  get nthBeforePeak(): number {
    return this.calls - Math.min(SETS_BEFORE_PEAK, Math.floor(this.#earlierCalls / 2));
  }

  countAllocation(fill: Fill, sets: number): void {
    this.calls++;
    this.#earlierCalls = fill === this.#latestFill && sets === 1 ? this.#earlierCalls + 1 : 0;
    this.#latestFill = sets === 1 ? fill : undefined;
  }

  statistics(process: number): CallSiteStatistics {
    const { call, stack, calls, failures, leftNoCapacity } = this;
    const groups = [...this.firstSizes.keys()];
    const filled = groups.filter(({ exactFills }) => exactFills > 0);
    return {
      call,
      stack,
      process,
      calls,
      failures,
      points: this.#allPoints(),
      leftNoCapacity,
      canFree: groups.some(({ canFree }) => canFree),
      exceedsLimit: groups.some(({ exceedsLimit }) => exceedsLimit),
      canFragment: groups.some(({ canFragment }) => canFragment),
      fillsExactly: filled.length > 0,
      hasUnusedType: filled.some(({ hasUnusedType }) => hasUnusedType),
    };
  }

  #allPoints(): InjectionPoint[] {
    const points = [...this.points.values()];
    const full = this.points.get(POOL_FULL);
    // An empty pool cannot be fragmented, but a larger request can exceed its limits.
    if (!full) return this.sizeVaries ? points.concat(this.emptyPoolPoint ?? []) : points;
    return this.points.has(FRAGMENTED)
      ? points
      : [...points, { ...full, code: FRAGMENTED, withoutFreeFlag: true }];
  }
}

/** Collects the statistics of one process's call sites. */
export class CallSiteCollector {
  /** The stacks of all calls. */
  readonly stacks = new Set<Stack | undefined>();
  readonly allocators: RunRecord["allocators"] = {};
  allocations = 0;
  setsAllocated = 0;
  readonly #callSites = new Map<Stack | undefined, CallSiteTally>();
  readonly #groups = new Map<string, IdenticalPools>();
  readonly #groupOf = new WeakMap<LivePool, IdenticalPools>();
  readonly #keys = new WeakMap<PoolSpec, string>();
  /** The peak usage of each exceeded limit, since its pool was last empty. */
  readonly #peaks = new WeakMap<PoolLimit, number>();
  readonly #fills = new WeakMap<LivePool, Fill>();
  readonly #used = new WeakSet<LivePool>();
  /** The pools whose latest call filled them. */
  readonly #filled = new WeakSet<LivePool>();

  constructor(private readonly program: ProgramHistory) {}

  statistics(process: number): CallSiteStatistics[] {
    return Array.from(this.#callSites.values(), (callSite) => callSite.statistics(process));
  }

  /** The number of calls from a stack so far, as an injection's `nth` counts them. */
  callsFrom(stack: Stack | undefined): number {
    return this.#callSites.get(stack)?.calls ?? 0;
  }

  /** Returns a key that is equal, in every run, for identical pools from one creation site. */
  keyOf(spec: PoolSpec): string | undefined {
    return this.#keys.get(spec);
  }

  /**
   * Returns why a driver may fail a call with this code, if it may. A call that only reallocates
   * what was freed is not over the limit: a driver that allowed that much before has capacity for it.
   * With `isCharged`, the ledger already includes the call.
   */
  causeOf(
    { ledger }: OpenPool,
    charge: Charge,
    code: number,
    isCharged = false,
  ): Cause | undefined {
    const isOverLimit = charge.lines.some(({ limit, amount }) =>
      !limit.mayGrow &&
      limit.used + (isCharged ? 0 : amount) > (this.#peaks.get(limit) ?? limit.capacity)
    );
    const canFragment = !ledger.guarantees(charge) &&
      ledger.limits.sets.used > (isCharged ? charge.sets : 0);
    // Fragmentation is the harder of the two to recover from, because a free need not end it.
    if (canFragment && (!isOverLimit || code === FRAGMENTED)) return "can-fragment";
    return isOverLimit ? "over-limit" : undefined;
  }

  /** `wasRecovering` tells whether the call's thread had a pending failure before the call. */
  follow(call: ProgramCall, stack: Stack | undefined, wasRecovering: boolean): void {
    this.stacks.add(stack);
    if (!("pool" in call) || call.op === "destroy") return;
    if (call.op === "create") return this.#create(call.pool, stack);
    const pool = this.program.poolOf(call.pool);
    if (call.op === "allocate") return this.#allocate(pool, call, stack, wasRecovering);
    this.#filled.delete(call.pool);
    this.#fills.delete(call.pool);
    const { sets, all } = pool.ledger.limits;
    if (sets.used === 0) all.forEach((limit) => this.#peaks.delete(limit));
  }

  #callSite(call: PoolCall, stack: Stack | undefined): CallSiteTally {
    return this.#callSites.get(stack) ??
      this.#callSites.getOrInsert(stack, new CallSiteTally(call, stack));
  }

  #create(pool: LivePool, stack: Stack | undefined): void {
    const { spec } = pool;
    const key = `${idOf(stack)} ${creationOf(spec)}`;
    const allocator = this.allocators[idOf(stack, ALLOCATOR_FRAMES)] ??= { created: 0, used: 0 };
    const group = this.#groups.getOrInsertComputed(
      key,
      () => new IdenticalPools(allocator, spec.flags.includes("free_descriptor_set")),
    );
    allocator.created++;
    this.#groupOf.set(pool, group);
    this.#keys.set(spec, key);
    const callSite = this.#callSite("create-pool", stack);
    const nth = ++callSite.calls;
    const codes: number[] = [RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY];
    if (spec.flags.includes("update_after_bind")) codes.push(RESULT.VK_ERROR_FRAGMENTATION);
    for (const code of codes) callSite.points.getOrInsert(code, { code, nth, remainingSets: 0 });
  }

  #allocate(
    pool: OpenPool,
    call: Allocate<LivePool, Requested>,
    stack: Stack | undefined,
    wasRecovering: boolean,
  ): void {
    const succeeded = call.result === 0;
    this.allocations++;
    if (succeeded) this.setsAllocated += call.request.length;
    if (call.pool.isInvalid) return;
    const request = this.program.requestOf(call.request);
    const charge = pool.chargeOf(request);
    const remaining = remainingSets(charge, succeeded);
    const group = this.#updateGroup(pool, charge, remaining);
    if (!wasRecovering) {
      const callSite = this.#callSite("allocate", stack);
      const size = sizeOf(call.request);
      callSite.countAllocation(this.#fills.getOrInsertComputed(call.pool, newFill), charge.sets);
      if (!succeeded) callSite.failures++;
      callSite.leftNoCapacity ||= remaining === 0;
      if (callSite.firstSizes.getOrInsert(group, size) !== size) callSite.sizeVaries = true;
      this.#considerPoint(callSite, POOL_FULL, pool, request, succeeded);
      if (group.canFree) this.#considerPoint(callSite, FRAGMENTED, pool, request, succeeded);
    }
    if (!succeeded || remaining >= 0) return;
    for (const { limit } of charge.lines) {
      this.#peaks.set(limit, Math.max(limit.used, this.#peaks.get(limit) ?? limit.capacity));
    }
  }

  #updateGroup(pool: OpenPool, charge: Charge, remaining: number): IdenticalPools {
    const { live, ledger, history } = pool;
    const group = this.#groupOf.get(live)!;
    group.exceedsLimit ||= remaining < 0;
    group.canFragment ||= !ledger.guarantees(charge);
    if (!this.#used.has(live)) group.allocator.used++;
    this.#used.add(live);
    if (this.#filled.delete(live)) group.exactFills--;
    const isFilled = remaining === 0 &&
      [...history.origins.keys()].every((one) => remainingSets(pool.chargeOf(one), true) <= 0);
    if (isFilled) {
      this.#filled.add(live);
      group.exactFills++;
      group.hasUnusedType = ledger.limits.all.some(({ capacity, peak, failedPeak }) =>
        capacity > 0 && !peak && !failedPeak
      );
    }
    return group;
  }

  #considerPoint(
    callSite: CallSiteTally,
    code: number,
    pool: OpenPool,
    request: RequestedSets,
    isCharged: boolean,
  ): void {
    const known = callSite.points.get(code);
    if (known?.cause === (code === FRAGMENTED ? "can-fragment" : "over-limit")) return;
    const charge = pool.chargeOf(request);
    const cause = this.causeOf(pool, charge, code, isCharged);
    const remaining = Math.max(0, remainingSets(charge, isCharged));
    if (!cause && remaining === Infinity) return;
    const nth = cause ? callSite.calls : callSite.nthBeforePeak;
    const point = { code, nth, cause, remainingSets: remaining };
    const wasEmpty = pool.ledger.limits.sets.used === (isCharged ? charge.sets : 0);
    if (cause || !wasEmpty) {
      const isBetter = !known || (cause ? cause !== known.cause : byLikelihood(point, known) < 0);
      if (isBetter) callSite.points.set(code, point);
      return;
    }
    // What matters in an empty pool is how much larger the request could be, not how often it fits.
    const spare = remainingSets(pool.chargeOf(request.sets[0]!), isCharged);
    if (code === POOL_FULL && spare < (callSite.emptyPoolPoint?.remainingSets ?? Infinity)) {
      callSite.emptyPoolPoint = { ...point, remainingSets: spare, inEmptyPool: true };
    }
  }
}

/**
 * Sorts points that have a cause first, and then those in fuller pools. A pool's very last set
 * comes last: an allocator that counts its sets creates its next pool just then, which would look
 * like a response to the failure.
 */
export function byLikelihood(a: InjectionPoint, b: InjectionPoint): number {
  if (a.cause || b.cause) return Number(!a.cause) - Number(!b.cause);
  return Number(a.remainingSets === 0) - Number(b.remainingSets === 0) ||
    a.remainingSets - b.remainingSets;
}

/**
 * Returns how many more such sets fit after a call, or a negative number if the call exceeds a
 * limit. With `isCharged`, the ledger already includes the call.
 */
export function remainingSets({ lines, sets }: Charge, isCharged: boolean): number {
  let calls = Infinity;
  for (const { limit: { mayGrow, capacity, used }, amount } of lines) {
    if (!mayGrow) calls = Math.min(calls, Math.floor((capacity - used) / amount));
  }
  return (isCharged ? calls : calls - 1) * sets;
}

/** The part of a request's size that the program computes at run time. */
function sizeOf(request: Requested): number {
  return request.reduce((size, { variableCount = 0 }) => size + 1 + variableCount, 0);
}
