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

/** Records what happens to pools over time. Leaks and recoveries are judged from this record. */
export class History implements Simulation {
  /** The position of the program's current call. */
  position: Position | undefined;
  readonly clock = new Clock();
  readonly layouts = new LayoutIndex();
  readonly pools = new Map<PoolSpec, PoolHistory>();
  readonly allocators: ProgramAllocators = new ProgramAllocators((allocator, absorbed) =>
    this.usage?.join(allocator, absorbed)
  );
  readonly releases = new Releases(this.clock);
  readonly failures = new FailureTracker(this.layouts, {
    recovered: (failedIn, recoveredIn) => {
      this.allocators.join(failedIn, recoveredIn);
      recoveredIn.wasFallback = true;
      recoveredIn.isSuccessor ||= recoveredIn.kind === failedIn.kind;
    },
    unrecovered: ({ first: { pool, moment }, shortage, since }) => {
      if (since < (pool.firstUnrecovered?.since ?? Infinity)) {
        pool.firstUnrecovered = { ...shortage, since };
      }
      this.usage?.countUnrecovered(pool, moment);
    },
  });
  /**
   * Usage over time. It is recorded only for the HTML report, because recording slows every call.
   */
  readonly usage: UsageRecorder | undefined;
  /** Whether the scenario ends with a loop after its frames. Only rounds can time that part. */
  endsInLoop = false;
  #firstFrame: number | undefined;
  #inCountedLoop = false;
  #hasReleased = false;

  constructor(hasCharts = false) {
    this.usage = hasCharts ? new UsageRecorder(this.clock, this.allocators) : undefined;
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
    this.allocators.add(pool);
    this.failures.create(this.#thread);
    this.usage?.declare(pool, 1);
  }

  allocate(pool: PoolHistory, request: RequestedSets, output?: number): void {
    this.releases.settle();
    // Outside a counted loop, a round begins with the first allocation after a free or a reset.
    if (this.#hasReleased && !this.#inCountedLoop) this.clock.advance("round", 1);
    this.#hasReleased = false;
    const { period } = this.clock;
    const stack = this.position?.stack;
    if (pool.firstUse === undefined || pool.lastUse < period) this.#noteFloors(pool);
    this.usage?.countCall();
    for (let i = 0; i < request.counts.length; i++) {
      const { origin, count } = request.counts[i]!;
      const atCallSite = this.layouts.atCallSite(origin, stack);
      pool.sets.add(period, atCallSite.id, count);
      this.#addSets(pool, atCallSite, count);
    }
    pool.firstUse ??= period;
    pool.lastUse = period;
    pool.failing = undefined;
    this.#noteRequest(pool, request);
    this.failures.succeeded(this.#thread, request, pool, this.position?.stack, output);
  }

  /** Records an allocation failure in a simulated scenario. */
  allocationFailed(allocation: Allocation, code: number, site: Site): void {
    const { pool: { spec, ledger }, info } = allocation;
    const request = info.prepared as unknown as RequestedSets;
    this.fail(this.poolOf(spec), ledger, allocation, { request, code, site, isInjected: false });
  }

  /** Records an allocation failure, with the pool limits that the call would have exceeded. */
  fail(
    pool: PoolHistory,
    ledger: Ledger,
    charge: Charge,
    call: Pick<FailedAllocation, "request" | "code" | "site" | "isInjected" | "output">,
  ): void {
    const now = { ...this.clock.now };
    (pool.failing ??= { since: now, until: now }).until = now;
    const exceededLimits = charge.lines.map((
      { limit: { name, resource, used, capacity }, amount },
    ) => ({
      name,
      kind: resource.kind,
      needed: used + amount,
      capacity,
      requested: amount,
    })).filter(({ needed, capacity }) => needed > capacity);
    this.#noteRequest(pool, call.request);
    const { first } = this.failures.failed(this.#thread, {
      ...call,
      pool,
      exceededLimits,
      stack: this.position?.stack,
      moment: this.usage?.countFailure(pool, exceededLimits.map(({ kind }) => kind)) ?? 0,
      isGuaranteed: ledger.judge(charge, call.code) === Outcome.violation,
    });
    if (first.pool === pool) return;
    this.allocators.join(first.pool, pool);
    this.allocators.of(pool).triedNewPools = true;
  }

  free(pool: PoolHistory, period: number, origin: number): void {
    this.#hasReleased = pool.hasFreed = true;
    this.usage?.countCall();
    this.#addSets(pool, this.layouts.origins[origin]!, -1);
    this.releases.free(pool, period, origin);
  }

  reset(pool: PoolHistory): void {
    this.#hasReleased = true;
    this.#empty(pool);
    this.releases.reset(pool);
    this.failures.reset(this.#thread, this.position?.stack);
  }

  destroy(pool: PoolHistory): void {
    this.#hasReleased = pool.isDestroyed = true;
    this.#empty(pool);
    this.allocators.of(pool).addPools(-1);
    this.usage?.declare(pool, -1);
    this.releases.destroy(pool);
  }

  beginFrame(frame: number): void {
    // A trimmed capture starts at a later frame, and the frames before it are no part of the history.
    if (this.pools.size === 0) this.#firstFrame = frame;
    const passed = frame - (this.#firstFrame ?? 1) - this.clock.now.frame;
    if (passed <= 0) return;
    this.failures.present(this.#thread);
    this.#advance("frame", passed);
  }

  endFrame(): void {
    this.endsInLoop = false;
    this.#advance("frame", 1);
  }

  submit(): void {
    this.failures.submit(this.#thread);
    this.#advance("submit", 1);
  }

  repeat(times: number, round: () => void): void {
    const counted = !this.#inCountedLoop && times >= MIN_TICKS;
    if (counted) this.#inCountedLoop = this.endsInLoop = true;
    for (let done = 0; done < times; done++) {
      round();
      if (counted) this.#advance("round", 1);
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
    this.allocators.of(pool).noteRequest(request.amounts);
  }

  #noteFloors(pool: PoolHistory): void {
    const allocator = this.allocators.of(pool);
    pool.floor.note(this.clock.period, pool.liveSets);
    allocator.floor.note(this.clock.period, allocator.liveSets);
  }

  /** Updates the live set counts. `count` is negative for sets that are freed or reset. */
  #addSets(pool: PoolHistory, sets: Origin, count: number): void {
    const origin = sets.canonical ?? sets;
    const allocator = this.allocators.of(pool);
    pool.liveSets += count;
    pool.ownership.add(origin, count);
    allocator.addSets(count, origin.amounts);
    allocator.ownership.add(origin, count);
    this.usage?.addSets(allocator, origin, count);
  }

  #empty(pool: PoolHistory): void {
    this.usage?.countCall();
    for (const { origin, sets } of pool.ownership.now) this.#addSets(pool, origin, -sets);
  }

  #advance(unit: Unit, ticks: number): void {
    this.releases.advance(unit, ticks);
    this.clock.advance(unit, ticks);
  }
}
