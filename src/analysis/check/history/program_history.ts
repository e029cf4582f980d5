import { IntList } from "../../../base/system/int_list.ts";
import { SmallMap } from "../../../base/system/small_map.ts";
import { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import {
  type Allocate,
  type LivePool,
  Position,
  type ProgramCall,
  type Requested,
  type Sink,
  siteOf,
} from "../../../model/calls/call.ts";
import type { Site } from "../../../model/format/parts.ts";
import { type Charge, Ledger } from "../../../model/ledger/ledger.ts";
import type { SetCost } from "../../../model/ledger/set_cost.ts";
import { updateAfterBindCount } from "../../../model/scenario/descriptor_count.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { CallCosts } from "../cost/costs.ts";
import { ByCreationSite, MAX_LISTED_POOLS } from "./equal_pools.ts";
import type { History } from "./history.ts";
import type { FollowedCall } from "./later_calls.ts";
import type { Origin, RequestedSets } from "./layouts.ts";
import { LivePools } from "./live_pools.ts";
import type { PoolHistory } from "./pool_history.ts";

/** One of a program's pools, from its creation to its destruction. */
export class OpenPool {
  readonly #charges = new SmallMap<RequestedSets | SetCost, Charge>();

  constructor(
    readonly live: LivePool,
    readonly ledger: Ledger<Site>,
    readonly record: PoolUsage,
    readonly history: PoolHistory,
  ) {}

  /** Returns what a call, or one set, costs in this pool. */
  chargeOf(sets: RequestedSets | Origin): Charge {
    const key = "cost" in sets ? sets.cost : sets.sets.length === 1 ? sets.sets[0]!.cost : sets;
    return this.#charges.get(key) ?? this.#charges.set(
      key,
      this.ledger.charge("sets" in key ? key.sets.map(({ cost }) => cost) : [key]),
    );
  }
}

/**
 * The origin id of a lent set, which is in no ledger. `stress` lends sets to make up for the
 * capacity that an injected failure left unused.
 */
const LENT = -1;

/** Enters a program's calls in a ledger for each pool, and in the history. */
export class ProgramHistory {
  readonly costs = new CallCosts();
  readonly livePools = new LivePools();
  readonly #records = new Map<PoolSpec, PoolUsage>();
  /** Pools that will be summed need only one record. */
  readonly #sharedRecords = new ByCreationSite<PoolUsage>();
  readonly #pools: (OpenPool | undefined)[] = [];
  /** Indexed by set number: the set's origin id, and the period in which it was allocated. */
  readonly #origins = new IntList();
  readonly #births = new IntList();
  readonly #requests = new WeakMap<Requested, RequestedSets>();
  readonly #updateAfterBind = new Map<number | undefined, number>();
  #lastRequest: RequestedSets | undefined;
  #at = new Position();
  #calls = 0;

  /** Device-wide limits count `threads` copies of the program's pools. */
  constructor(
    readonly history: History,
    private readonly updateAfterBindLimit: number,
    private readonly threads = 1,
  ) {}

  records(): PoolUsage[] {
    for (const pool of this.#pools) pool?.record.keepPeaks(pool.ledger.limits.all);
    return [...new Set(this.#records.values())];
  }

  recordOf(spec: PoolSpec): PoolUsage {
    return this.#records.get(spec)!;
  }

  /**
   * Returns a set's origin, or undefined for a lent set. A freed set keeps its origin until its
   * number is reused.
   */
  originOf(set: number): Origin | undefined {
    const id = this.#origins.get(set);
    return id === LENT ? undefined : this.history.layouts.origins[id];
  }

  poolOf({ number }: LivePool): OpenPool {
    return this.#pools[number]!;
  }

  requestOf(requested: Requested): RequestedSets {
    if (requested === this.#lastRequest?.requested) return this.#lastRequest;
    return this.#lastRequest = this.#requests.get(requested) ??
      this.#requests.getOrInsert(requested, this.history.layouts.requestFor(requested));
  }

  /** Records one call of the program. */
  readonly handleCall: Sink<ProgramCall> = (call, at) => {
    const { failures } = this.history;
    this.history.position = this.#at = at;
    this.costs.handleCall(call, at);
    this.#record(call, at);
    if (at.isLive && failures.isFollowing) failures.follow(this.#followed(call), at);
  };

  #record(call: ProgramCall, at: Position): void {
    const { history } = this;
    switch (call.op) {
      case "allocate":
        return this.#allocate(call);
      case "free":
        return this.#free(this.poolOf(call.pool), call.sets);
      case "create":
        return this.#create(call.pool);
      case "reset":
      case "destroy":
        return this.#empty(call.op, this.poolOf(call.pool));
      case "useNull":
        return history.failures.useNull(at.thread, {
          ...call,
          site: this.#site(),
          stack: at.stack,
        });
      case "submit":
        history.clock.seconds = at.seconds;
        return history.submit();
      case "present":
        history.clock.seconds = at.seconds;
        return history.beginFrame(at.frame);
      case "leaveOut":
        return history.failures.leaveOut();
    }
  }

  #followed(call: ProgramCall): FollowedCall {
    if (!("pool" in call)) return call;
    const pool = this.history.poolOf(call.pool.spec);
    if (call.op !== "allocate") return { op: call.op, pool };
    const { op, result, output } = call;
    return { op, pool, request: this.requestOf(call.request), result, output };
  }

  readonly #site = (): Site => siteOf(this.#at, this.#calls + 1);

  #create(live: LivePool): void {
    const { spec } = live;
    const newRecord = (): PoolUsage => new PoolUsage(spec, "scenario", this.threads);
    const record = this.#records.getOrInsertComputed(
      spec,
      () =>
        this.#records.size < MAX_LISTED_POOLS
          ? newRecord()
          : this.#sharedRecords.get(spec, this.#at.stack, newRecord),
    );
    const pool = this.history.poolOf(spec);
    this.#pools[live.number] = new OpenPool(
      live,
      new Ledger(spec, false, this.#site),
      record,
      pool,
    );
    record.noteCreation(
      spec,
      this.#addUpdateAfterBind(spec, 1),
      this.updateAfterBindLimit,
      this.#site,
    );
    this.history.create(pool);
    this.livePools.create(pool);
    this.#calls++;
  }

  #allocate(call: Allocate<LivePool, Requested>): void {
    const { history } = this;
    const { sets, result, decidedBy, output } = call;
    const pool = this.poolOf(call.pool);
    const { ledger, record } = pool;
    const request = this.requestOf(call.request);
    const charge = pool.chargeOf(request);
    if (result !== 0) {
      const site = this.#site();
      const isInjected = decidedBy === "forced";
      if (!isInjected) record.noteFailedAllocation(ledger, charge, result, site);
      return history.fail(pool.history, ledger, charge, {
        request,
        code: result,
        site,
        isInjected,
        output,
      });
    }
    if (decidedBy === "lent") {
      for (const set of sets) this.#origins.set(set, LENT);
      return history.failures.succeeded(
        this.#at.thread,
        request,
        pool.history,
        this.#at.stack,
        output,
      );
    }
    if (!ledger.guarantees(charge)) record.noteCanFragment(ledger, this.#site);
    const fits = ledger.fits(charge);
    if (!fits) record.noteLimitsExceeded(charge, this.#site);
    ledger.grant(charge);
    history.allocate(pool.history, request, output);
    if (!fits) {
      pool.history.firstOvercommit ??= {
        stack: this.#at.stack,
        held: pool.history.ownership.now,
        kind: ledger.limits.all.find(({ used, capacity }) => used > capacity)?.resource.kind,
      };
    }
    for (let i = 0; i < sets.length; i++) {
      this.#origins.set(sets[i]!, history.layouts.atCallSite(request.sets[i]!, this.#at.stack).id);
      this.#births.set(sets[i]!, history.clock.period);
    }
    this.#calls++;
  }

  #free(pool: OpenPool, sets: readonly number[]): void {
    const { history } = this;
    for (let i = 0; i < sets.length; i++) {
      const origin = this.#origins.get(sets[i]!);
      if (origin === LENT) continue;
      pool.ledger.release(pool.chargeOf(history.layouts.origins[origin]!));
      history.free(pool.history, this.#births.get(sets[i]!), origin);
    }
    this.#calls++;
  }

  #empty(op: "reset" | "destroy", { live, ledger, record, history }: OpenPool): void {
    ledger.reset();
    this.history[op](history);
    this.#calls++;
    if (op === "reset") return;
    record.keepPeaks(ledger.limits.all);
    this.livePools.destroy(history);
    this.#addUpdateAfterBind(live.spec, -1);
    this.#pools[live.number] = undefined;
  }

  #addUpdateAfterBind(spec: PoolSpec, sign: 1 | -1): number {
    const total = (this.#updateAfterBind.get(spec.device) ?? 0) + sign * updateAfterBindCount(spec);
    this.#updateAfterBind.set(spec.device, total);
    return total;
  }
}
