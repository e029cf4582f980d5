// Follows each refusal until the program has got those sets, or has gone on without them.

import type { Stack } from "../../format/parts.ts";
import type { Ending } from "../../system/program_end.ts";
import { FrameStarts } from "./frame_starts.ts";
import type { Layouts, Request } from "./layouts.ts";
import { OpenRefusal, type RefusedCall } from "./open_refusal.ts";
import type { PoolHistory } from "./pool_history.ts";

/** A thread that has submitted this often since it last asked is no longer recovering. */
const SUBMITS_TO_GIVE_UP = 100;

/** A thread's further kinds of open refusal stay undecided, so that time and memory are bounded. */
const MAX_OPEN = 256;
const MAX_UNSERVED = 64;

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
  readonly #frameStarts = new FrameStarts();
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
      refusal = new OpenRefusal(call, request, this.layouts);
      if (open.length < MAX_OPEN) open.push(refusal);
    }
    refusal.add(call);
    return this.latest = refusal;
  }

  served(thread: number, request: Request, pool: PoolHistory): void {
    this.#noteUse(thread, pool, request.sets.length);
    if (this.#open.size === 0) return;
    let isRecovery = false;
    this.#close(thread, (refusal) => {
      isRecovery = refusal.credit(request, pool) || isRecovery;
      if (refusal.missing.size > 0) return false;
      if (!refusal.gotUnlike) this.#recover(refusal, pool);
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

  create(thread: number): void {
    for (const refusal of this.#open.get(thread) ?? []) refusal.madePool = true;
  }

  /** A thread that starts its next frame has left the one that another thread presented. */
  reset(thread: number, stackOf: () => Stack | undefined): void {
    if (!this.#frameStarts.isStart(thread, this.isRecovering(thread), stackOf)) return;
    this.#close(thread, (refusal) => {
      // With a new pool it may record the frame again, and work that it submits may belong to none.
      if (!refusal.outlivedFrame || refusal.madePool || refusal.submits > 0) return false;
      this.#judge(thread, refusal, "presented");
      return true;
    });
  }

  present(thread: number): void {
    this.#frameStarts.present();
    this.#close(thread, (refusal) => {
      this.#judge(thread, refusal, "presented");
      return true;
    });
    for (const refusal of this.#everyOpen()) refusal.outlivedFrame = true;
  }

  leaveOut(): void {
    for (const refusal of this.#everyOpen()) refusal.isExcused = true;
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
      return how === "crashed" || refusal.wasRepeated ? undefined : this.#recover(refusal);
    }
    // A thread that got no more than others were refused may be there to serve those others.
    const mayBeServed = refusal.isExcused || (how !== "crashed" &&
      refusal.gotBy.values().some((other) => this.#setsGot.get(other)!.count <= this.#setsRefused));
    const wasInterrupted = how === "stopped" && refusal.submits < SUBMITS_TO_GIVE_UP;
    if (!mayBeServed && !wasInterrupted) this.#accuse(refusal, how === "presented");
  }

  #recover(refusal: OpenRefusal, servedBy?: PoolHistory): void {
    for (const [pool, calls] of refusal.calls) {
      pool.refusals.recovered += calls;
      if (refusal.wasRepeated || (refusal.outlivedFrame && pool === servedBy)) {
        pool.refusals.doubtful += calls;
      }
      if (servedBy) this.listener.recovered(pool, servedBy);
    }
    for (const [code, calls] of refusal.codes) {
      this.recoveredFrom.set(code, (this.recoveredFrom.get(code) ?? 0) + calls);
    }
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
