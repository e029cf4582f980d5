// Follows each refusal until the program has got those sets, or has gone on without them.

import type { Ending } from "../../../base/system/program_end.ts";
import type { Site, Stack } from "../../../model/format/parts.ts";
import { MIN_TICKS } from "./clock.ts";
import { FrameStarts } from "./frame_starts.ts";
import type { LayoutIndex, RequestedSets } from "./layouts.ts";
import { type FailedAllocation, PendingFailure } from "./pending_failure.ts";
import type { FailureOutcome, PoolHistory } from "./pool_history.ts";
import { RecentAllocatingThreads, Thread } from "./threads.ts";

/** A thread that has submitted this often since it last asked is no longer recovering. */
const SUBMITS_TO_GIVE_UP = 100;

/** A thread's further kinds of open refusal stay undecided, so that time and memory are bounded. */
const MAX_OPEN = 256;
const MAX_UNSERVED = 64;

export interface NullUse {
  use: "written" | "bound";
  site: Site;
  stack: Stack | undefined;
  /** Every refused call's null handles were overwritten, so this is a copy of one, or none of them. */
  isUntraced?: boolean;
}

/** Requests from one place that the program went without. */
export interface UnrecoveredFailure {
  refusal: PendingFailure;
  /** The refused calls of all such requests. */
  calls: number;
  /** A frame was presented without the sets. */
  presented?: boolean;
  /** Such sets were got after that frame. */
  gotLater?: boolean;
  nullUse?: NullUse;
  /** The frame of the latest such request. */
  lastFrame: number;
  /** The program went on for longer than any frame stays in flight. */
  wentOn?: boolean;
}

interface RefusalListener {
  recovered(refusedBy: PoolHistory, servedBy: PoolHistory): void;
  unserved(refusal: PendingFailure): void;
}

export class FailureTracker {
  /** How many requests the program recovered from, by the codes that they got. */
  readonly recoveredFrom = new Map<number, number>();
  /** The request of the latest refused call. */
  latest: PendingFailure | undefined;
  readonly #threads = new Map<number, Thread>();
  readonly #takers = new RecentAllocatingThreads();
  readonly #unserved = new Map<Stack | RequestedSets, UnrecoveredFailure>();
  readonly #frameStarts = new FrameStarts();
  /** The places that have used a null set. One that did before any refusal does so for another reason. */
  readonly #nullUsers = new Set<Stack | undefined>();
  /** The latest refusal whose null handles no later call is known to have replaced. */
  #leftNull: PendingFailure | undefined;
  #thread = new Thread(-1);
  #allocations = 0;
  #frames = 0;
  #setsRefused = 0;
  #leftOutAt = -1;

  constructor(
    private readonly layouts: LayoutIndex,
    private readonly listener: RefusalListener,
  ) {}

  get unserved(): UnrecoveredFailure[] {
    return [...this.#unserved.values()];
  }

  /** The requests that a thread is still waiting for. */
  openOn(thread: number): readonly PendingFailure[] {
    return this.#threadOf(thread).open;
  }

  refused(id: number, call: FailedAllocation): PendingFailure {
    const { open } = this.#threadOf(id);
    this.#thread.use(call.pool);
    call.pool.refusals.total++;
    this.#setsRefused += call.request.sets.length;
    let refusal = open.find((one) => !one.servedBy && one.first.request.key === call.request.key);
    if (refusal === undefined) {
      refusal = new PendingFailure(call, ++this.#allocations, this.#frames, this.layouts);
      if (open.length < MAX_OPEN) open.push(refusal);
    }
    refusal.add(call);
    return this.latest = refusal;
  }

  served(
    id: number,
    request: RequestedSets,
    pool: PoolHistory,
    stack?: Stack,
    output?: number,
  ): void {
    const thread = this.#threadOf(id);
    thread.use(pool);
    thread.setsGot += request.sets.length;
    if (this.latest === undefined) return;
    let isRecovery = false;
    this.#close(thread, (refusal) => {
      isRecovery = refusal.credit({ request, pool, stack, output }) || isRecovery;
      if (refusal.missing.size > 0) return false;
      if (output !== refusal.last.output || output !== refusal.first.output) {
        this.#leftNull = refusal;
      }
      if (!refusal.gotUnlike) this.#recover(refusal);
      return true;
    });
    if (!isRecovery) this.#takers.add(request, thread, ++this.#allocations);
  }

  submit(id: number): void {
    const thread = this.#threadOf(id);
    this.#close(thread, (refusal) => {
      if (refusal.tookSmallerBatch) this.#recover(refusal);
      refusal.submits++;
      refusal.hasSubmitted = true;
      return refusal.tookSmallerBatch;
    });
  }

  create(thread: number): void {
    for (const refusal of this.openOn(thread)) refusal.madePool = true;
  }

  /** A thread that starts its next frame has left the one that another thread presented. */
  reset(id: number, stack: Stack | undefined): void {
    const thread = this.#threadOf(id);
    if (!this.#frameStarts.isStart(id, thread.open.length > 0, stack)) return;
    this.#close(thread, (refusal) => {
      // With a new pool it may record the frame again, and work that it submits may belong to none.
      const isLeft = refusal.frame < this.#frames && !refusal.madePool && refusal.submits === 0;
      if (isLeft) this.#judge(thread, refusal, "presented");
      return isLeft;
    });
  }

  present(id: number): void {
    const thread = this.#threadOf(id);
    this.#frameStarts.present();
    for (const refusal of thread.open.splice(0)) this.#judge(thread, refusal, "presented");
    this.#frames++;
  }

  /** All null handles are equal, so this goes to the refusal that most likely left one. */
  useNull(id: number, nullUse: NullUse): void {
    const isKnown = this.#nullUsers.has(nullUse.stack);
    this.#nullUsers.add(nullUse.stack);
    if (isKnown || this.latest === undefined) return;
    const thread = [this.#threadOf(id), ...this.#threads.values()].find(({ open }) =>
      open.length > 0
    );
    const refusal = thread?.open.pop() ?? this.#leftNull ?? this.latest;
    nullUse.isUntraced = thread === undefined && this.#leftNull === undefined;
    const unserved = this.#accuse(refusal);
    if (unserved.nullUse === undefined) {
      Object.assign(unserved, { refusal, nullUse, presented: false });
    }
  }

  leaveOut(): void {
    this.#leftOutAt = ++this.#allocations;
  }

  end(ending: Ending): void {
    const waiting = [...this.#threads.values()].filter(({ open }) => open.length > 0);
    const asked = new Set(waiting.flatMap(({ pools }) => [...pools]));
    // Thousands of threads may be waiting, so each must not search through all the others.
    const byPool = this.#takers.splitBy(({ pools }) => pools.intersection(asked));
    const byGotLittle = this.#takers.splitBy((thread) => [this.#gotLittle(thread)]);
    for (const thread of waiting) {
      const ofItsPools = [...thread.pools].flatMap((pool) => byPool.get(pool) ?? []);
      for (const refusal of thread.open.splice(0)) {
        this.#judge(
          thread,
          refusal,
          ending,
          ofItsPools,
          byGotLittle.get(true) ?? new RecentAllocatingThreads(),
        );
      }
    }
    for (const unserved of this.#unserved.values()) {
      unserved.wentOn =
        Math.max(this.#frames - unserved.lastFrame, unserved.refusal.submits) > MIN_TICKS;
      unserved.gotLater = unserved.presented && this.#takers.some(unserved.refusal, () => true);
    }
  }

  /** The last two need only hold the threads that share a pool with it, and those that got little. */
  #judge(
    thread: Thread,
    refusal: PendingFailure,
    how: Ending | "presented",
    sharing = [this.#takers],
    little = this.#takers,
  ): void {
    const hasCrashed = how === "crashed";
    const gotBy = (takers: RecentAllocatingThreads, holds: (other: Thread) => boolean): boolean =>
      takers.some(refusal, (other) => other !== thread && holds(other));
    if (refusal.retrying !== "endlessly") {
      if (refusal.tookSmallerBatch && !hasCrashed) return this.#recover(refusal);
      // A thread that takes from the same pools may have been handed the request.
      if (sharing.some((some) => gotBy(some, ({ pools }) => !pools.isDisjointFrom(thread.pools)))) {
        return hasCrashed || refusal.wasRepeated ? undefined : this.#recover(refusal);
      }
      // So may one that got no more than others were refused, or a call that was left out may have served it.
      if (!hasCrashed && gotBy(little, this.#gotLittle)) return;
      if (this.#leftOutAt > refusal.since) return;
      const wasUnderWay = refusal.submits < SUBMITS_TO_GIVE_UP && refusal.retrying === "briefly";
      if (how === "stopped" && wasUnderWay) return;
    }
    const unserved = this.#accuse(refusal);
    // The request with which the program ended tells most.
    if (how !== "presented" && unserved.presented) unserved.refusal = refusal;
    if (unserved.refusal === refusal && !unserved.nullUse) unserved.presented = how === "presented";
  }

  readonly #gotLittle = ({ setsGot }: Thread): boolean => setsGot <= this.#setsRefused;

  #recover(refusal: PendingFailure): void {
    const { servedBy, calls } = refusal;
    const isLate = refusal.hasSubmitted || refusal.frame < this.#frames;
    // Sets from a pool that had refused them, after such a pause, may be the next frame's.
    const isDoubtful = servedBy === undefined ||
      (!refusal.tookSmallerBatch && (refusal.wasRepeated || (isLate && calls.has(servedBy))));
    this.#decide(refusal, isDoubtful ? "doubtful" : "recovered");
    if (servedBy) { for (const pool of calls.keys()) this.listener.recovered(pool, servedBy); }
    for (const code of refusal.codes) {
      this.recoveredFrom.set(code, (this.recoveredFrom.get(code) ?? 0) + 1);
    }
  }

  #accuse(refusal: PendingFailure): UnrecoveredFailure {
    const key = refusal.first.stack ?? refusal.first.request;
    const unserved = this.#unserved.get(key) ?? { refusal, calls: 0, lastFrame: 0 };
    unserved.lastFrame = Math.max(unserved.lastFrame, refusal.frame);
    // Stacks are few, and a place that was left out could not be told from one that is suppressed.
    if (refusal.first.stack || this.#unserved.size < MAX_UNSERVED) {
      this.#unserved.set(key, unserved);
    }
    if (refusal.fate === "unserved") return unserved;
    this.#decide(refusal, "unserved");
    this.listener.unserved(refusal);
    this.#leftNull = refusal;
    unserved.calls += refusal.total;
    return unserved;
  }

  #decide(refusal: PendingFailure, fate: FailureOutcome): void {
    for (const [pool, calls] of refusal.calls) {
      pool.countRefusals(refusal.fate, -calls);
      pool.countRefusals(fate, calls);
    }
    refusal.fate = fate;
  }

  /** Drops those of a thread's open refusals for which `isClosed` holds. */
  #close(thread: Thread, isClosed: (refusal: PendingFailure) => boolean): void {
    if (thread.open.length > 0) thread.open = thread.open.filter((refusal) => !isClosed(refusal));
  }

  /** Most calls repeat the thread of the one before, and then nothing is looked up. */
  #threadOf(id: number): Thread {
    if (this.#thread.id === id) return this.#thread;
    return this.#thread = this.#threads.get(id) ?? this.#threads.getOrInsert(id, new Thread(id));
  }
}
