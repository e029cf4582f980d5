// Follows each refusal until the program has got those sets, or has gone on without them.

import type { Allocation } from "../../engine/calls/pool.ts";
import type { Site, Stack } from "../../format/parts.ts";
import type { Ending } from "../../system/program_end.ts";
import type { Layouts, Request } from "./layouts.ts";
import type { PoolHistory } from "./pool_history.ts";

/** A thread that has submitted this often since it last asked is no longer recovering. */
const SUBMITS_TO_GIVE_UP = 100;

/** A thread's further kinds of open refusal stay undecided, so that time and memory are bounded. */
const MAX_OPEN = 256;
const MAX_UNSERVED = 64;

/** One refused call. */
export interface RefusedCall {
  pool: PoolHistory;
  allocation: Allocation;
  code: number;
  site: Site;
  stack: Stack | undefined;
  /** The budgets that the call would have passed. */
  short: { name: string; needed: number; capacity: number; requested: number }[];
  /** The pool had room, and `stress --each-site` refused the call to see what follows. */
  isForced: boolean;
  /** The specification promised these sets, as far as the history shows. */
  isGuaranteed: boolean;
  /** Its place in the record of usage. */
  moment: number;
}

/** A request that a thread has been refused, once or again and again, and has not yet got. */
export class OpenRefusal {
  /** How many calls each pool refused. */
  readonly calls = new Map<PoolHistory, number>();
  last: RefusedCall;
  /** The sets that are still missing, by layout. */
  readonly missing: Map<number, number>;
  /** The other threads that have got such sets since. */
  readonly gotBy = new Set<number>();
  gotSome = false;
  /** Another thread presented a frame, which may or may not have needed the sets. */
  outlivedFrame = false;
  /** A call that could not be read may have been the recovery. */
  maybeServed = false;
  submits = 0;
  /** Its thread was still asking when the program had to be ended. */
  isEndless = false;

  constructor(
    readonly first: RefusedCall,
    readonly request: Request,
    /** Layouts from this number on had not been used yet. */
    readonly layoutsUsed: number,
  ) {
    this.last = first;
    this.missing = new Map();
    for (const { origin: { layout }, count } of request.counts) {
      this.missing.set(layout, (this.missing.get(layout) ?? 0) + count);
    }
  }
}

/** Requests of one kind that the program never got. */
export interface Unserved {
  refusal: OpenRefusal;
  /** A frame was presented without the sets. Otherwise the history ended without them. */
  presented: boolean;
  /** The refused calls of all such requests. */
  calls: number;
}

interface RefusalListener {
  recovered(refusedBy: PoolHistory, servedBy: PoolHistory): void;
  unserved(call: RefusedCall): void;
}

export class RefusalTracker {
  /** How many calls the program recovered from, by their code. */
  readonly recoveredFrom = new Map<number, number>();
  /** The request of the latest refused call. */
  latest: OpenRefusal | undefined;
  readonly #open = new Map<number, OpenRefusal[]>();
  readonly #unserved = new Map<Stack | Request, Unserved>();
  readonly #setsGot = new Map<number, { count: number }>();
  readonly #sharedPools = new Set<PoolHistory>();
  #setsRefused = 0;
  #thread = { id: -1, got: { count: 0 }, pool: undefined as PoolHistory | undefined };

  constructor(
    private readonly layouts: Layouts,
    private readonly listener: RefusalListener,
  ) {}

  get unserved(): Unserved[] {
    return [...this.#unserved.values()];
  }

  refused(thread: number, request: Request, call: RefusedCall): OpenRefusal {
    this.#noteUse(thread, call.pool, 0);
    call.pool.refusals.total++;
    this.#setsRefused += request.sets.length;
    const open = this.#open.getOrInsert(thread, []);
    let refusal = open.find((one) => !one.gotSome && one.request.key === request.key);
    if (refusal === undefined) {
      refusal = new OpenRefusal(call, request, this.layouts.all.length);
      if (open.length < MAX_OPEN) open.push(refusal);
    }
    refusal.last = call;
    refusal.submits = 0;
    refusal.calls.set(call.pool, (refusal.calls.get(call.pool) ?? 0) + 1);
    return this.latest = refusal;
  }

  served(thread: number, request: Request, pool: PoolHistory): void {
    this.#noteUse(thread, pool, request.sets.length);
    if (this.#open.size === 0) return;
    let isRecovery = false;
    this.#close(thread, (refusal) => {
      isRecovery = this.#credit(refusal, request) || isRecovery;
      if (refusal.missing.size > 0) return false;
      this.#recover(refusal, pool);
      return true;
    });
    if (isRecovery) return;
    for (const [other, open] of this.#open) {
      for (const { missing, gotBy } of other === thread ? [] : open) {
        if (request.counts.some(({ origin }) => missing.has(origin.layout))) gotBy.add(thread);
      }
    }
  }

  isRecovering(thread: number): boolean {
    return this.#open.has(thread);
  }

  submit(thread: number): void {
    for (const refusal of this.#open.get(thread) ?? []) refusal.submits++;
  }

  present(thread: number): void {
    this.#close(thread, (refusal) => {
      this.#judge(thread, refusal, "presented");
      return true;
    });
    for (const refusal of this.#everyOpen()) refusal.outlivedFrame = true;
  }

  leaveOut(): void {
    for (const refusal of this.#everyOpen()) refusal.maybeServed = true;
  }

  end(ending: Ending): void {
    for (const [thread, open] of this.#open) {
      for (const refusal of open) this.#judge(thread, refusal, ending);
    }
    this.#open.clear();
  }

  /** Whether a thread that takes from the same pools has got such sets, and may have passed them on. */
  isHandedOver(thread: number, { gotBy }: OpenRefusal): boolean {
    return gotBy.size > 0 &&
      this.#sharedPools.values().some(({ threads }) =>
        threads.has(thread) && !threads.isDisjointFrom(gotBy)
      );
  }

  #judge(thread: number, refusal: OpenRefusal, how: Ending | "presented"): void {
    if (refusal.isEndless) return this.#accuse(refusal, false);
    if (this.isHandedOver(thread, refusal)) {
      return how === "crashed" ? undefined : this.#recover(refusal);
    }
    // A thread that got no more than others were refused may be there to serve those others.
    const mayBeServed = refusal.maybeServed || (how !== "crashed" &&
      refusal.gotBy.values().some((other) => this.#setsGot.get(other)!.count <= this.#setsRefused));
    const wasInterrupted = how === "stopped" && refusal.submits < SUBMITS_TO_GIVE_UP;
    if (!mayBeServed && !wasInterrupted) this.#accuse(refusal, how === "presented");
  }

  /** Takes what a call got off what is missing. Gives whether it got any of that. */
  #credit(refusal: OpenRefusal, { counts }: Request): boolean {
    const { missing, layoutsUsed } = refusal;
    let gotAny = false;
    for (const { origin: { layout }, count } of counts) {
      // A program may create the layout anew for its second try.
      const owed = missing.has(layout) || layout < layoutsUsed
        ? layout
        : missing.keys().find((refused) => this.layouts.areEqual(refused, layout)) ?? layout;
      const left = missing.get(owed);
      if (left === undefined) continue;
      gotAny = refusal.gotSome = true;
      if (left > count) missing.set(owed, left - count);
      else missing.delete(owed);
    }
    return gotAny;
  }

  #recover(refusal: OpenRefusal, servedBy?: PoolHistory): void {
    let total = 0;
    for (const [pool, calls] of refusal.calls) {
      total += calls;
      pool.refusals.recovered += calls;
      // Asking a full pool again and again is also what a program does that skips its draws.
      if (calls > 2 || (refusal.outlivedFrame && pool === servedBy)) {
        pool.refusals.doubtful += calls;
      }
      if (servedBy) this.listener.recovered(pool, servedBy);
    }
    const { code } = refusal.first;
    this.recoveredFrom.set(code, (this.recoveredFrom.get(code) ?? 0) + total);
  }

  #accuse(refusal: OpenRefusal, presented: boolean): void {
    this.listener.unserved(refusal.first);
    const key = refusal.first.stack ?? refusal.request;
    const unserved = this.#unserved.get(key) ?? { refusal, presented, calls: 0 };
    if (this.#unserved.size < MAX_UNSERVED) this.#unserved.set(key, unserved);
    for (const [pool, calls] of refusal.calls) {
      pool.refusals.unserved += calls;
      unserved.calls += calls;
    }
  }

  /** Drops those of a thread's open refusals for which `isClosed` holds. */
  #close(thread: number, isClosed: (refusal: OpenRefusal) => boolean): void {
    const left = this.#open.get(thread)?.filter((refusal) => !isClosed(refusal));
    if (left?.length) this.#open.set(thread, left);
    else this.#open.delete(thread);
  }

  #everyOpen(): Iterable<OpenRefusal> {
    return this.#open.values().flatMap((open) => open);
  }

  /** Most calls repeat the thread and the pool of the one before, and then nothing is looked up. */
  #noteUse(id: number, pool: PoolHistory, sets: number): void {
    if (this.#thread.id !== id) {
      this.#thread = { id, got: this.#setsGot.getOrInsert(id, { count: 0 }), pool: undefined };
    }
    this.#thread.got.count += sets;
    if (this.#thread.pool === pool) return;
    this.#thread.pool = pool;
    if (pool.threads.add(id).size > 1) this.#sharedPools.add(pool);
  }
}
