// Follows each allocation failure until the program has allocated those sets, or has continued
// without them.

import type { Ending } from "../../../base/system/program_end.ts";
import type { Position } from "../../../model/calls/call.ts";
import type { Site, Stack } from "../../../model/format/parts.ts";
import { MIN_TICKS } from "./clock.ts";
import { FrameStarts } from "./frame_starts.ts";
import { type FollowedCall, type LaterCall, LaterCalls } from "./later_calls.ts";
import type { LayoutIndex, RequestedSets } from "./layouts.ts";
import { type FailedAllocation, PendingFailure } from "./pending_failure.ts";
import type { FailureOutcome, PoolHistory } from "./pool_history.ts";
import { Retries } from "./retries.ts";
import { RecentAllocatingThreads, Thread } from "./threads.ts";

/** A thread that has submitted this many times since its last attempt is no longer recovering. */
const SUBMITS_TO_GIVE_UP = 100;

/** The most pending failures per thread. Any more stay undecided, which bounds time and memory. */
const MAX_PENDING = 256;
/** The most unrecovered failures to list when there are no call stacks to group them by. */
const MAX_UNRECOVERED = 64;
/** The most failures at one call site whose later calls are kept. */
const MAX_FOLLOWED = 64;

/** A use of VK_NULL_HANDLE as a descriptor set. */
export interface NullUse {
  use: "written" | "bound";
  site: Site;
  stack: Stack | undefined;
  /**
   * No failed call is known to have produced this null handle: later calls overwrote the output of
   * each. The handle may be a copy, or unrelated.
   */
  isUntraced?: boolean;
}

/** The allocation failures at one call site from which the program did not recover. */
export interface UnrecoveredFailure {
  failure: PendingFailure;
  /** The number of failed calls, over all of the call site's unrecovered requests. */
  calls: number;
  /** A frame was presented without the sets. */
  presented?: boolean;
  /** Equivalent sets were allocated after that frame. */
  allocatedLater?: boolean;
  nullUse?: NullUse;
  /** The frame of the latest unrecovered request. */
  lastFrame: number;
  /** The program continued for longer than any frame stays in flight. */
  continued?: boolean;
}

/** A vkCreateDescriptorPool call that poolscope failed. */
export interface FailedCreation {
  stack: Stack | undefined;
  code: number;
  /** The thread's next call on a pool, if that call created one and no null set was used first. */
  fallback?: LaterCall;
}

interface FailureListener {
  recovered(failedIn: PoolHistory, recoveredIn: PoolHistory): void;
  unrecovered(failure: PendingFailure): void;
}

/** Decides the outcome of each allocation failure from the calls that follow it. */
export class FailureTracker {
  /** The number of requests from which the program recovered, by error code. */
  readonly recoveredFrom = new Map<number, number>();
  /** The failure to which the latest failed call belongs. */
  latest: PendingFailure | undefined;
  /** By call site: a running program's first few failures, which have their later calls. */
  readonly followed = new Map<Stack | undefined, PendingFailure[]>();
  /** By call site: the number of failed calls. A repeated request counts where it was first made. */
  readonly failedCalls = new Map<Stack | undefined, number>();
  readonly failedCreations: FailedCreation[] = [];
  /**
   * The first use of a null set at each call site. Only that use can be blamed on a failure: a
   * call site that used one before any failure has another reason.
   */
  readonly nullUses = new Map<Stack | undefined, NullUse>();
  /** The program retries an allocation forever. This is detected only after `watchRetries`. */
  hasEndlessRetry = false;
  readonly #threads = new Map<number, Thread>();
  readonly #allocatingThreads = new RecentAllocatingThreads();
  readonly #unrecovered = new Map<Stack | RequestedSets, UnrecoveredFailure>();
  readonly #frameStarts = new FrameStarts();
  /** By thread: the failure whose later calls are being listed. */
  readonly #listing = new Map<number, PendingFailure>();
  /** By thread: a failed creation, and whether the failed call itself has been reported yet. */
  readonly #creating = new Map<number, { failure: FailedCreation; isReported: boolean }>();
  readonly #retries = new WeakMap<PendingFailure, Retries>();
  /** The latest failure that saw a release, or the first such one from which the program recovered. */
  #lastWithRelease: PendingFailure | undefined;
  #readWork: (() => number) | undefined;
  #work = 0;
  /** Counts the calls which show that the process is making progress. */
  #progress = 0;
  /** The latest failure whose null handles no later call is known to have overwritten. */
  #lastNullSource: PendingFailure | undefined;
  #thread = new Thread(-1);
  #allocations = 0;
  #frames = 0;
  #setsFailed = 0;
  #lastOmittedCallAt = -1;

  constructor(
    private readonly layouts: LayoutIndex,
    private readonly listener: FailureListener,
  ) {}

  get unrecovered(): UnrecoveredFailure[] {
    return [...this.#unrecovered.values()];
  }

  /** Whether the program recovered from a failure after a free, a reset or a pool's destruction. */
  get recoveredByRelease(): boolean {
    return this.#lastWithRelease?.recoveredByRelease ?? false;
  }

  /** Whether any call has failed. Until one has, `follow` has nothing to record. */
  get isFollowing(): boolean {
    return this.latest !== undefined || this.#creating.size > 0;
  }

  /** Starts to detect endless retries. `readWork` returns the process's draws and writes so far. */
  watchRetries(readWork: () => number): void {
    this.#readWork = readWork;
  }

  /** Records that the thread's pool creation, which has not been reported yet, will fail. */
  failCreation({ thread, stack }: Position, code: number): void {
    const failure = { stack, code };
    this.failedCreations.push(failure);
    this.#creating.set(thread, { failure, isReported: false });
  }

  /** Adds a running program's call to the failures that it follows. Record the call itself first. */
  follow(call: FollowedCall, at: Position): void {
    const thread = this.#threadOf(at.thread);
    if ("pool" in call || call.op === "useNull") this.#followCreation(thread.id, call.op, at.stack);
    if (call.op === "free" || call.op === "reset" || call.op === "destroy") this.#release(thread);
    this.#listLaterCall(thread, call, at);
    if (this.#readWork) this.#followRetries(thread, call, this.#readWork);
  }

  /** Returns the failures from which a thread has not yet recovered. */
  pendingOn(thread: number): readonly PendingFailure[] {
    return this.#threadOf(thread).pending;
  }

  /** Records a failed call. A repeated request joins the pending failure of its first attempt. */
  failed(id: number, call: FailedAllocation): PendingFailure {
    const { pending } = this.#threadOf(id);
    this.#thread.use(call.pool);
    call.pool.failures.total++;
    this.#setsFailed += call.request.sets.length;
    let failure = pending.find((one) =>
      !one.recoveredIn && one.first.request.key === call.request.key
    );
    if (failure === undefined) {
      failure = new PendingFailure(call, ++this.#allocations, this.#frames, this.layouts);
      if (pending.length < MAX_PENDING) pending.push(failure);
    }
    failure.add(call);
    const { stack } = failure.first;
    this.failedCalls.set(stack, (this.failedCalls.get(stack) ?? 0) + 1);
    return this.latest = failure;
  }

  /**
   * Records a successful allocation, which may complete the recovery from the thread's pending
   * failures.
   */
  succeeded(
    id: number,
    request: RequestedSets,
    pool: PoolHistory,
    stack?: Stack,
    output?: number,
  ): void {
    const thread = this.#threadOf(id);
    thread.use(pool);
    thread.setsAllocated += request.sets.length;
    thread.lastSuccessAt = stack;
    if (this.latest === undefined) return;
    let isRecovery = false;
    this.#close(thread, (failure) => {
      isRecovery = failure.credit({ request, pool, stack, output }) || isRecovery;
      if (failure.missing.size > 0) return false;
      if (output !== failure.last.output || output !== failure.first.output) {
        this.#lastNullSource = failure;
      }
      if (!failure.allocatedDifferentSets) this.#recover(failure);
      return true;
    });
    if (!isRecovery) this.#allocatingThreads.add(request, thread, ++this.#allocations);
  }

  submit(id: number): void {
    const thread = this.#threadOf(id);
    this.#close(thread, (failure) => {
      if (failure.retriedSmallerBatch) this.#recover(failure);
      failure.submits++;
      failure.hasSubmitted = true;
      return failure.retriedSmallerBatch;
    });
  }

  create(thread: number): void {
    for (const failure of this.pendingOn(thread)) failure.createdPool = true;
  }

  /**
   * Records a pool reset. A reset may mark the start of a worker thread's next frame. If it does,
   * that thread's failures in frames that were already presented can no longer be recovered.
   */
  reset(id: number, stack: Stack | undefined): void {
    const thread = this.#threadOf(id);
    if (!this.#frameStarts.isStart(id, thread.pending.length > 0, stack)) return;
    this.#close(thread, (failure) => {
      // A thread that created a pool may be recording the frame again, and a thread that submits
      // work may not be tied to frames at all.
      const isAbandoned = failure.frame < this.#frames && !failure.createdPool &&
        failure.submits === 0;
      if (isAbandoned) this.#judge(thread, failure, "presented");
      return isAbandoned;
    });
  }

  present(id: number): void {
    const thread = this.#threadOf(id);
    this.#frameStarts.present();
    for (const failure of thread.pending.splice(0)) this.#judge(thread, failure, "presented");
    this.#frames++;
  }

  /**
   * Records the use of a null set. All null handles are equal, so the use is attributed to the
   * failure that most likely left one behind.
   */
  useNull(id: number, nullUse: NullUse): void {
    const isKnown = this.nullUses.getOrInsert(nullUse.stack, nullUse) !== nullUse;
    if (isKnown || this.latest === undefined) return;
    const thread = [this.#threadOf(id), ...this.#threads.values()].find(({ pending }) =>
      pending.length > 0
    );
    const failure = thread?.pending.pop() ?? this.#lastNullSource ?? this.latest;
    nullUse.isUntraced = thread === undefined && this.#lastNullSource === undefined;
    const unrecovered = this.#markUnrecovered(failure);
    if (unrecovered.nullUse === undefined) {
      unrecovered.failure = failure;
      unrecovered.nullUse = nullUse;
      unrecovered.presented = false;
    }
  }

  /**
   * Records that a call was left out of the history. That call may have been a successful retry.
   */
  leaveOut(): void {
    this.#lastOmittedCallAt = ++this.#allocations;
  }

  /** Judges the failures that are still pending when the history ends. */
  end(ending: Ending): void {
    const waiting = [...this.#threads.values()].filter(({ pending }) => pending.length > 0);
    const poolsUsed = new Set(waiting.flatMap(({ pools }) => [...pools]));
    // Thousands of threads may be waiting, so each must not search through all the others.
    const byPool = this.#allocatingThreads.splitBy(({ pools }) => pools.intersection(poolsUsed));
    const byIsHelper = this.#allocatingThreads.splitBy((
      thread,
    ) => [this.#isLikelyHelperThread(thread)]);
    for (const thread of waiting) {
      const ofItsPools = [...thread.pools].flatMap((pool) => byPool.get(pool) ?? []);
      for (const failure of thread.pending.splice(0)) {
        this.#judge(
          thread,
          failure,
          ending,
          ofItsPools,
          byIsHelper.get(true) ?? new RecentAllocatingThreads(),
        );
      }
    }
    for (const unrecovered of this.#unrecovered.values()) {
      unrecovered.continued =
        Math.max(this.#frames - unrecovered.lastFrame, unrecovered.failure.submits) > MIN_TICKS;
      unrecovered.allocatedLater = unrecovered.presented &&
        this.#allocatingThreads.some(unrecovered.failure, () => true);
    }
  }

  #followCreation(thread: number, op: FollowedCall["op"], stack: Stack | undefined): void {
    const creating = this.#creating.get(thread);
    if (creating === undefined) return;
    if (!creating.isReported) return void (creating.isReported = true);
    if (op === "create") creating.failure.fallback = { op, stack, creationSite: stack };
    this.#creating.delete(thread);
  }

  #release(thread: Thread): void {
    // Another thread may free the capacity that the failed thread is waiting for.
    const failure = thread.pending.at(-1) ?? this.latest;
    if (failure === undefined || failure.recoveredIn) return;
    failure.sawRelease = true;
    if (!this.recoveredByRelease) this.#lastWithRelease = failure;
  }

  #listLaterCall(thread: Thread, call: FollowedCall, { stack, hasWritten }: Position): void {
    const own = this.#listing.get(thread.id);
    if (own?.addLaterCall(call, stack)) this.#listing.delete(thread.id);
    if (call.op === "create") {
      // A thread may have its pools created by another.
      for (const other of this.#listing.values()) {
        if (other !== own) other.addLaterCall(call, stack);
      }
    }
    if (call.op !== "allocate" || call.result === 0) return;
    const failure = this.latest!;
    const isInBatch = !hasWritten && stack !== undefined && thread.lastSuccessAt === stack;
    thread.lastSuccessAt = undefined;
    const followed = this.followed.getOrInsert(stack, []);
    if (failure.total > 1 || followed.length >= MAX_FOLLOWED) return;
    followed.push(failure);
    failure.laterCalls = new LaterCalls(failure.first);
    failure.isInBatch = isInBatch;
    failure.isNested = this.#listing.getOrInsert(thread.id, failure) !== failure;
  }

  #followRetries({ pending }: Thread, call: FollowedCall, readWork: () => number): void {
    if (pending.length === 0) return void this.#progress++;
    if (call.op === "allocate" && call.result !== 0) {
      const failure = this.latest!;
      failure.retrying = this.#retries
        .getOrInsertComputed(failure, () => new Retries(failure, this.#progress))
        .addAttempt(this.#progress);
      this.hasEndlessRetry ||= failure.retrying === "endlessly";
      return;
    }
    if (call.op === "submit") {
      const work = readWork();
      if (work !== this.#work) this.#progress++;
      this.#work = work;
    }
    for (const failure of pending) this.#retries.get(failure)?.follow(call);
  }

  /**
   * Decides the outcome of a pending failure, or leaves it undecided. To shorten the search,
   * `sharingPools` may be limited to the threads that share a pool with this one, and `helpers` to
   * likely helper threads.
   */
  #judge(
    thread: Thread,
    failure: PendingFailure,
    how: Ending | "presented",
    sharingPools = [this.#allocatingThreads],
    helpers = this.#allocatingThreads,
  ): void {
    const hasCrashed = how === "crashed";
    const allocatedBy = (
      threads: RecentAllocatingThreads,
      matches: (other: Thread) => boolean,
    ): boolean => threads.some(failure, (other) => other !== thread && matches(other));
    if (failure.retrying !== "endlessly") {
      if (failure.retriedSmallerBatch && !hasCrashed) return this.#recover(failure);
      // A thread that allocates from the same pools may have been handed the request.
      if (
        sharingPools.some((some) =>
          allocatedBy(some, ({ pools }) => !pools.isDisjointFrom(thread.pools))
        )
      ) {
        return hasCrashed || failure.wasRepeated ? undefined : this.#recover(failure);
      }
      // A mostly idle thread may have retried the request.
      if (!hasCrashed && allocatedBy(helpers, this.#isLikelyHelperThread)) return;
      // A call that was left out of the history may have been the retry.
      if (this.#lastOmittedCallAt > failure.since) return;
      if (how === "stopped" && this.#mayBeRecovering(failure)) return;
    }
    const unrecovered = this.#markUnrecovered(failure);
    // The failure that was pending when the program ended is the most informative one to report.
    if (how !== "presented" && unrecovered.presented) unrecovered.failure = failure;
    if (unrecovered.failure === failure && !unrecovered.nullUse) {
      unrecovered.presented = how === "presented";
    }
  }

  /** Whether a program that was stopped may have been in the middle of a recovery. */
  #mayBeRecovering(failure: PendingFailure): boolean {
    // Waiting cannot help a request that exceeds even an empty pool. Only another pool can, and
    // this program has shown no sign of using one.
    const isStuck = failure.exceedsEmptyPool && !failure.createdPool && failure.calls.size === 1 &&
      this.recoveredFrom.size === 0;
    return !isStuck && failure.submits < SUBMITS_TO_GIVE_UP && failure.retrying === "briefly";
  }

  /**
   * Whether a thread may exist only to retry failed requests: it has allocated no more sets than
   * have failed on all threads together.
   */
  readonly #isLikelyHelperThread = ({ setsAllocated }: Thread): boolean =>
    setsAllocated <= this.#setsFailed;

  #recover(failure: PendingFailure): void {
    const { recoveredIn, calls } = failure;
    const isLate = failure.hasSubmitted || failure.frame < this.#frames;
    // If the pool that failed supplies the sets after a submit or a present, they may be the next
    // frame's.
    const isDoubtful = recoveredIn === undefined ||
      (!failure.retriedSmallerBatch && (failure.wasRepeated || (isLate && calls.has(recoveredIn))));
    this.#decide(failure, isDoubtful ? "doubtful" : "recovered");
    if (recoveredIn) {
      for (const pool of calls.keys()) {
        this.listener.recovered(pool, recoveredIn);
      }
    }
    for (const code of failure.codes) {
      this.recoveredFrom.set(code, (this.recoveredFrom.get(code) ?? 0) + 1);
    }
  }

  #markUnrecovered(failure: PendingFailure): UnrecoveredFailure {
    const key = failure.first.stack ?? failure.first.request;
    const unrecovered = this.#unrecovered.get(key) ?? { failure, calls: 0, lastFrame: 0 };
    unrecovered.lastFrame = Math.max(unrecovered.lastFrame, failure.frame);
    // Failures with a call stack are always kept: stacks are few, and an omitted call site would
    // look like a suppressed one.
    if (failure.first.stack || this.#unrecovered.size < MAX_UNRECOVERED) {
      this.#unrecovered.set(key, unrecovered);
    }
    if (failure.outcome === "unserved") return unrecovered;
    this.#decide(failure, "unserved");
    this.listener.unrecovered(failure);
    this.#lastNullSource = failure;
    unrecovered.calls += failure.total;
    return unrecovered;
  }

  #decide(failure: PendingFailure, outcome: FailureOutcome): void {
    for (const [pool, calls] of failure.calls) {
      pool.countFailures(failure.outcome, -calls);
      pool.countFailures(outcome, calls);
    }
    failure.outcome = outcome;
  }

  /** Removes the thread's pending failures for which `isClosed` returns true. */
  #close(thread: Thread, isClosed: (failure: PendingFailure) => boolean): void {
    if (thread.pending.length > 0) {
      thread.pending = thread.pending.filter((failure) => !isClosed(failure));
    }
  }

  /** Most calls come from the same thread as the previous call, which saves the lookup. */
  #threadOf(id: number): Thread {
    if (this.#thread.id === id) return this.#thread;
    return this.#thread = this.#threads.get(id) ?? this.#threads.getOrInsert(id, new Thread(id));
  }
}
