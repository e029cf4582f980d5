import type { Allocation } from "../../../engine/calls/pool.ts";
import type { Simulation } from "../../../engine/steps/context.ts";
import type { Position } from "../../../model/calls/call.ts";
import type { Site } from "../../../model/format/parts.ts";
import type { Charge, Ledger } from "../../../model/ledger/ledger.ts";
import { Outcome } from "../../../model/ledger/outcome.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { Clock, MIN_TICKS, type Unit } from "./clock.ts";
import { FailureTracker } from "./failures.ts";
import { LayoutIndex, type Origin, type RequestedSets } from "./layouts.ts";
import type { FailedAllocation } from "./pending_failure.ts";
import { PoolHistory } from "./pool_history.ts";
import { ProgramAllocators } from "./program_allocators.ts";
import { Releases } from "./releases.ts";
import { UsageRecorder } from "./usage.ts";

/** What happens to pools over time, from which leaks and recoveries are judged. */
export class History implements Simulation {
  /** Where a program's present call stands. */
  position: Position | undefined;
  readonly clock = new Clock();
  readonly layouts = new LayoutIndex();
  readonly pools = new Map<PoolSpec, PoolHistory>();
  readonly families: ProgramAllocators = new ProgramAllocators((family, absorbed) =>
    this.usage?.join(family, absorbed)
  );
  readonly releases = new Releases(this.clock);
  readonly refusals = new FailureTracker(this.layouts, {
    recovered: (refusedBy, servedBy) => {
      this.families.join(refusedBy, servedBy);
      servedBy.servedOthers = true;
      servedBy.isSuccessor ||= servedBy.kind === refusedBy.kind;
    },
    unserved: ({ first: { pool, moment }, shortage, since }) => {
      if (since < (pool.firstUnserved?.since ?? Infinity)) {
        pool.firstUnserved = { ...shortage, since };
      }
      this.usage?.leaveUnserved(pool, moment);
    },
  });
  /** It is kept only for a page, because it slows every call. */
  readonly usage: UsageRecorder | undefined;
  /** A scenario may go on in a loop after its frames, and then only rounds can time that part. */
  endsInLoop = false;
  #firstFrame: number | undefined;
  #inCountedLoop = false;
  #hasReleased = false;

  constructor(hasCharts = false) {
    this.usage = hasCharts ? new UsageRecorder(this.clock, this.families) : undefined;
  }

  poolOf(spec: PoolSpec): PoolHistory {
    return this.pools.getOrInsertComputed(spec, () => new PoolHistory(spec));
  }

  create(pool: PoolHistory): void {
    this.releases.settle();
    pool.lifetime.add(this.clock.period, 0, 1);
    pool.createdBy ??= this.position?.stack;
    pool.isDestroyed = false;
    pool.created++;
    this.families.add(pool);
    this.refusals.create(this.#thread);
    this.usage?.declare(pool, 1);
  }

  allocate(pool: PoolHistory, request: RequestedSets, output?: number): void {
    this.releases.settle();
    // With no loop to go by, a round is a turn from giving sets back to asking for more.
    if (this.#hasReleased && !this.#inCountedLoop) this.clock.advance("round", 1);
    this.#hasReleased = false;
    const { period } = this.clock;
    const stack = this.position?.stack;
    if (pool.firstUse === undefined || pool.lastUse < period) this.#noteFloors(pool);
    this.usage?.countCall();
    for (let i = 0; i < request.counts.length; i++) {
      const { origin, count } = request.counts[i]!;
      const placed = this.layouts.placed(origin, stack);
      pool.sets.add(period, placed.id, count);
      this.#hold(pool, placed, count);
    }
    pool.firstUse ??= period;
    pool.lastUse = period;
    pool.refusing = undefined;
    this.#noteRequest(pool, request);
    this.refusals.served(this.#thread, request, pool, this.position?.stack, output);
  }

  refused(allocation: Allocation, code: number, site: Site): void {
    const { pool: { spec, ledger }, info } = allocation;
    const request = info.prepared as unknown as RequestedSets;
    this.refuse(this.poolOf(spec), ledger, allocation, { request, code, site, isForced: false });
  }

  refuse(
    pool: PoolHistory,
    ledger: Ledger,
    charge: Charge,
    call: Pick<FailedAllocation, "request" | "code" | "site" | "isForced" | "output">,
  ): void {
    const now = { ...this.clock.now };
    (pool.refusing ??= { since: now, until: now }).until = now;
    const short = charge.lines.map((
      { budget: { name, resource, used, capacity }, amount },
    ) => ({
      name,
      kind: resource.kind,
      needed: used + amount,
      capacity,
      requested: amount,
    })).filter(({ needed, capacity }) => needed > capacity);
    this.#noteRequest(pool, call.request);
    const { first } = this.refusals.refused(this.#thread, {
      ...call,
      pool,
      short,
      stack: this.position?.stack,
      moment: this.usage?.refuse(pool, short.map(({ kind }) => kind)) ?? 0,
      isGuaranteed: ledger.judge(charge, call.code) === Outcome.violation,
    });
    if (first.pool === pool) return;
    this.families.join(first.pool, pool);
    this.families.of(pool).triedNewPools = true;
  }

  free(pool: PoolHistory, period: number, origin: number): void {
    this.#hasReleased = pool.hasFreed = true;
    this.usage?.countCall();
    this.#hold(pool, this.layouts.origins[origin]!, -1);
    this.releases.free(pool, period, origin);
  }

  reset(pool: PoolHistory): void {
    this.#hasReleased = true;
    this.#empty(pool);
    this.releases.reset(pool);
    this.refusals.reset(this.#thread, this.position?.stack);
  }

  destroy(pool: PoolHistory): void {
    this.#hasReleased = pool.isDestroyed = true;
    this.#empty(pool);
    this.families.of(pool).addPools(-1);
    this.usage?.declare(pool, -1);
    this.releases.destroy(pool);
  }

  beginFrame(frame: number): void {
    // A trimmed capture starts at a later frame, and the frames before it are no part of the history.
    if (this.pools.size === 0) this.#firstFrame = frame;
    const passed = frame - (this.#firstFrame ?? 1) - this.clock.now.frame;
    if (passed <= 0) return;
    this.refusals.present(this.#thread);
    this.#pass("frame", passed);
  }

  endFrame(): void {
    this.endsInLoop = false;
    this.#pass("frame", 1);
  }

  submit(): void {
    this.refusals.submit(this.#thread);
    this.#pass("submit", 1);
  }

  repeat(times: number, round: () => void): void {
    const counted = !this.#inCountedLoop && times >= MIN_TICKS;
    if (counted) this.#inCountedLoop = this.endsInLoop = true;
    for (let done = 0; done < times; done++) {
      round();
      if (counted) this.#pass("round", 1);
    }
    if (counted) this.#inCountedLoop = this.#hasReleased = false;
  }

  get #thread(): number {
    return this.position?.thread ?? 0;
  }

  #noteRequest(pool: PoolHistory, request: RequestedSets): void {
    if (request.pool === pool) return;
    request.pool = pool;
    for (const { origin } of request.counts) pool.origins.set(origin, true);
    this.families.of(pool).noteRequest(request.amounts);
  }

  #noteFloors(pool: PoolHistory): void {
    const family = this.families.of(pool);
    pool.floor.note(this.clock.period, pool.liveSets);
    family.floor.note(this.clock.period, family.liveSets);
  }

  /** A negative count gives sets back. */
  #hold(pool: PoolHistory, sets: Origin, count: number): void {
    const origin = sets.holder ?? sets;
    const family = this.families.of(pool);
    pool.liveSets += count;
    pool.holdings.add(origin, count);
    family.addSets(count);
    family.holdings.add(origin, count);
    this.usage?.hold(family, origin, count);
  }

  #empty(pool: PoolHistory): void {
    this.usage?.countCall();
    for (const { origin, sets } of pool.holdings.now) this.#hold(pool, origin, -sets);
  }

  #pass(unit: Unit, ticks: number): void {
    this.releases.pass(unit, ticks);
    this.clock.advance(unit, ticks);
  }
}
