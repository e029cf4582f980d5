// The policy of --each-site, which injects one allocation failure at each call site that could find
// its pool full, all in a single run.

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

/**
 * No failure is injected below this occupancy, because code that runs only just after a pool is
 * created or reset may never find it full.
 */
const MIN_OCCUPANCY = 1 / 4;

/** What has happened to a pool since it was last empty. */
interface FillState {
  /**
   * How closely any call on this pool has resembled a failed call: the most innermost stack frames
   * that the two had in common. It is Infinity once a call site that has seen a failure uses it.
   */
  commonStackDepth: number;
  /** The pool's highest occupancy. A call that stays below it only reallocates what was freed. */
  peakOccupancy: number;
}

/** The sets that a pool could still have allocated when a failure was injected into it. */
interface LostCapacity {
  pool: OpenPool;
  sets: number;
  failure?: PendingFailure;
}

/** Adds injected failures to the decisions of another policy. */
export class EachSite implements AllocationPolicy {
  /** The number of call sites at which a failure was injected. */
  injected = 0;
  /** The call sites that have allocated outside any recovery from a failure. */
  readonly #ordinarySites = new Set<Stack | undefined>();
  /** The call sites that have seen a failure, whether injected or not. */
  readonly #failedSites = new Set<Stack>();
  /**
   * The call sites that were considered for injection. Those that never saw a failure are untested.
   */
  readonly #candidateSites = new Set<Stack>();
  readonly #full = new FullPools(this.#ordinarySites);
  readonly #fillStates = new Map<LivePool, FillState>();
  #lost: LostCapacity[] = [];

  constructor(private readonly inner: AllocationPolicy, private readonly program: ProgramHistory) {}

  get untested(): number {
    return this.#candidateSites.difference(this.#failedSites).size;
  }

  decide(allocation: PendingAllocation): PolicyDecision {
    const { pool, charge, at: { stack, thread } } = allocation;
    const { failures, allocators } = this.program.history;
    const isRecovering = failures.pendingOn(thread).length > 0;
    const stillFull = this.#full.decide(allocation, stack, isRecovering);
    if (stillFull) return stillFull;
    const decision = this.inner.decide(allocation);
    const lost = this.#lost.filter((one) =>
      allocators.of(one.pool.history) === allocators.of(pool.history)
    );
    if (decision.code !== 0) {
      // An injected failure made the program abandon unused capacity. Allow this allocation in its
      // place, so that the injection does not cause a second failure.
      const lender = lost.find(({ sets }) => sets >= charge.sets);
      if (lender === undefined) return decision;
      lender.sets -= charge.sets;
      return { code: 0, by: "lent", grant: 0 };
    }
    if (!isRecovering) this.#ordinarySites.add(stack);
    // An allocator that recovered with an existing pool may have a fixed number of pools, so
    // another injection could exhaust them.
    const mayRunOut = lost.some(({ sets, failure }) => sets > 0 && !failure?.createdPool);
    if (isRecovering) this.#fillStateOf(pool.live).commonStackDepth = Infinity;
    else if (stack && this.#shouldInject(allocation, stack) && !mayRunOut) {
      this.injected++;
      const remainingCalls = charge.lines.map(({ limit, amount }) =>
        (limit.capacity - limit.used) / amount
      );
      this.#lost.push({ pool, sets: Math.min(...remainingCalls) * charge.sets });
      return this.#full.inject(allocation, stack, RESULT.VK_ERROR_OUT_OF_POOL_MEMORY);
    }
    const isDone = stack && this.#failedSites.has(stack) && !this.#full.has(pool.live);
    return isDone ? decision : { ...decision, grant: 0 };
  }

  follow(call: ProgramCall, at: Position): void {
    this.inner.follow(call, at);
    this.#full.follow(call);
    if (!("pool" in call)) return;
    if (call.op !== "allocate") {
      if (call.op !== "free") this.#fillStates.delete(call.pool);
      if (this.#lost.length > 0) {
        this.#lost = this.#lost.filter(({ pool }) => pool.live !== call.pool);
      }
      return;
    }
    if (call.result !== 0 && at.stack) this.#failedSites.add(at.stack);
    const lost = call.decidedBy === "forced" &&
      this.#lost.findLast(({ pool }) => pool.live === call.pool);
    if (lost) lost.failure ??= this.program.history.failures.latest;
    const fill = this.#fillStateOf(call.pool);
    if (at.stack && this.#failedSites.has(at.stack)) fill.commonStackDepth = Infinity;
    fill.peakOccupancy = Math.max(
      fill.peakOccupancy,
      this.program.poolOf(call.pool).ledger.limits.occupancy(),
    );
  }

  #fillStateOf(pool: LivePool): FillState {
    return this.#fillStates.get(pool) ??
      this.#fillStates.getOrInsert(pool, { commonStackDepth: 0, peakOccupancy: 0 });
  }

  #shouldInject(allocation: PendingAllocation, stack: Stack): boolean {
    const { live, history, ledger } = allocation.pool;
    const isFilledUntilFailure = history.failures.recovered > 0 || history.isSuccessor;
    if (!isFilledUntilFailure || live.isInvalid || this.#failedSites.has(stack)) return false;
    const fill = this.#fillStateOf(live);
    // A pool can be full at this call only if the code that fills pools has already used it. That
    // code is recognised by its stack, which resembles a failed call's more than this one does.
    const shared = this.#failedSites.values().reduce(
      (most, other) => Math.max(most, commonStackDepth(stack, other)),
      0,
    );
    const mayBeFull = fill.commonStackDepth > shared &&
      ledger.limits.occupancy() >= MIN_OCCUPANCY;
    fill.commonStackDepth = Math.max(fill.commonStackDepth, shared);
    const onlyReplaces = occupancyAfter(allocation) <= fill.peakOccupancy;
    this.#candidateSites.add(stack);
    return mayBeFull && !onlyReplaces;
  }
}

/** The number of innermost stack frames that two stacks have in common. */
function commonStackDepth(a: Stack, b: Stack): number {
  const index = a.findIndex(({ module, offset }, i) =>
    module !== b[i]?.module || offset !== b[i]?.offset
  );
  return index < 0 ? a.length : index;
}
