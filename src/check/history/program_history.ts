import {
  type Allocate,
  type LivePool,
  Position,
  type ProgramCall,
  type Requested,
  type Sink,
  siteOf,
} from "../../calls/call.ts";
import { PoolUsage } from "../../engine/calls/pool_usage.ts";
import type { Site } from "../../format/parts.ts";
import { type Charge, Ledger } from "../../ledger/ledger.ts";
import { updateAfterBindCount } from "../../scenario/descriptor_count.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { Costs } from "../cost/costs.ts";
import type { History } from "./history.ts";
import type { Origin, Request } from "./layouts.ts";
import type { PoolHistory } from "./pool_history.ts";

/** One of a program's pools, from its creation to its destruction. */
export class OpenPool {
  readonly #charges = new Map<Request | Origin, Charge>();
  /** A program makes the same call many times in a row. */
  #last: Request | Origin | undefined;
  #lastCharge!: Charge;

  constructor(
    readonly live: LivePool,
    readonly ledger: Ledger<Site>,
    readonly record: PoolUsage,
    readonly history: PoolHistory,
  ) {}

  /** What a call, or one set, takes from this pool. */
  chargeOf(sets: Request | Origin): Charge {
    if (sets === this.#last) return this.#lastCharge;
    this.#last = sets;
    return this.#lastCharge = this.#charges.get(sets) ?? this.#charges.getOrInsert(
      sets,
      this.ledger.charge(("sets" in sets ? sets.sets : [sets]).map(({ cost }) => cost)),
    );
  }
}

/** The origin of a set that stands in no ledger. */
const LENT = -1;

/** Enters a program's calls in a ledger for each pool, and in the history. */
export class ProgramHistory {
  readonly costs = new Costs();
  readonly #records = new Map<PoolSpec, PoolUsage>();
  readonly #pools: (OpenPool | undefined)[] = [];
  /** By a set's number: its layout and place, and the period of its birth. */
  readonly #origins: number[] = [];
  readonly #births: number[] = [];
  readonly #requests = new WeakMap<Requested, Request>();
  readonly #updateAfterBind = new Map<number | undefined, number>();
  #lastRequest: Request | undefined;
  #at = new Position();
  #calls = 0;

  /** A device-wide limit counts this many `threads`, each with a copy of the program's pools. */
  constructor(
    readonly history: History,
    private readonly updateAfterBindLimit: number,
    private readonly threads = 1,
  ) {}

  records(): PoolUsage[] {
    for (const pool of this.#pools) pool?.record.keepPeaks(pool.ledger.budgets.all);
    return [...this.#records.values()];
  }

  poolOf({ number }: LivePool): OpenPool {
    return this.#pools[number]!;
  }

  requestOf(asked: Requested): Request {
    if (asked === this.#lastRequest?.asked) return this.#lastRequest;
    return this.#lastRequest = this.#requests.get(asked) ??
      this.#requests.getOrInsert(asked, this.history.layouts.requestFor(asked));
  }

  readonly take: Sink<ProgramCall> = (call, at) => {
    const { history } = this;
    history.position = this.#at = at;
    this.costs.take(call, at);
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
        return history.refusals.useNull(at.thread, {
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
        return history.refusals.leaveOut();
    }
  };

  readonly #site = (): Site => siteOf(this.#at, this.#calls + 1);

  #create(live: LivePool): void {
    const { spec } = live;
    const record = this.#records.get(spec) ??
      this.#records.getOrInsert(spec, new PoolUsage(spec, "scenario", this.threads));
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
    this.#calls++;
  }

  #allocate(call: Allocate<LivePool, Requested>): void {
    const { history } = this;
    const { sets, result, answeredBy, output } = call;
    const pool = this.poolOf(call.pool);
    const { ledger, record } = pool;
    const request = this.requestOf(call.request);
    const charge = pool.chargeOf(request);
    if (result !== 0) {
      const site = this.#site();
      const isForced = answeredBy === "forced";
      if (!isForced) record.noteRefusal(ledger, charge, result, site);
      return history.refuse(pool.history, ledger, charge, {
        request,
        code: result,
        site,
        isForced,
        output,
      });
    }
    if (answeredBy === "lent") {
      for (const set of sets) this.#origins[set] = LENT;
      return history.refusals.served(this.#at.thread, request, pool.history, output);
    }
    if (!ledger.guarantees(charge)) record.noteExposure(ledger, this.#site);
    const fits = ledger.fits(charge);
    if (!fits) record.noteOverdraft(charge, this.#site);
    ledger.grant(charge);
    history.allocate(pool.history, request, output);
    if (!fits) {
      pool.history.firstOverdraft ??= {
        stack: this.#at.stack,
        held: pool.history.holdings.now,
        kind: ledger.budgets.all.find(({ used, capacity }) => used > capacity)?.resource.kind,
      };
    }
    for (let i = 0; i < sets.length; i++) {
      this.#origins[sets[i]!] = history.layouts.placed(request.sets[i]!, this.#at.stack).id;
      this.#births[sets[i]!] = history.clock.period;
    }
    this.#calls++;
  }

  #free(pool: OpenPool, sets: readonly number[]): void {
    const { history } = this;
    for (let i = 0; i < sets.length; i++) {
      const origin = this.#origins[sets[i]!]!;
      if (origin === LENT) continue;
      pool.ledger.release(pool.chargeOf(history.layouts.origins[origin]!));
      history.free(pool.history, this.#births[sets[i]!]!, origin);
    }
    this.#calls++;
  }

  #empty(op: "reset" | "destroy", { live, ledger, record, history }: OpenPool): void {
    ledger.reset();
    this.history[op](history);
    this.#calls++;
    if (op === "reset") return;
    record.keepPeaks(ledger.budgets.all);
    this.#addUpdateAfterBind(live.spec, -1);
    this.#pools[live.number] = undefined;
  }

  #addUpdateAfterBind(spec: PoolSpec, sign: 1 | -1): number {
    const total = (this.#updateAfterBind.get(spec.device) ?? 0) + sign * updateAfterBindCount(spec);
    this.#updateAfterBind.set(spec.device, total);
    return total;
  }
}
