import type { ClockAndMemory } from "../device.ts";
import { PoolGrowth, type Release, sizeOf } from "../measure/growth.ts";
import type { Allocation, Pool } from "./pool.ts";

/** A step that allocates fewer sets than this is not measured until it exceeds a pool limit. */
export const MIN_MEASURED_SETS = 1000;

/**
 * At most this many of the pools that share one entry of the report are measured. A scenario may
 * recreate a pool any number of times, and an allocator may have many pools.
 */
const MAX_POOLS_PER_RECORD = 8;

/**
 * Switching to another pool needs a memory reading, which takes as long as hundreds of calls. So a
 * measurement ends after a number of switches: in the whole run, for a pool that has exceeded a
 * limit, and for a pool that has not.
 */
const MAX_SWITCHES = { perRun: 8192, perPool: 4096, withinLimits: 4 };

/** Sampling stops after this many failed calls, because a driver may leak a block in each of them. */
const MAX_FAILURES = 64;

/** Before a free, a pool is sampled only if it is 5% fuller than at its fullest sample. */
const NEW_PEAK_FACTOR = 1.05;

/** A pool whose memory is being measured. */
interface Tracked {
  readonly pool: Pool;
  readonly growth: PoolGrowth;
  readonly isLargeFill: boolean;
  /** Whether the pool has exceeded a limit. */
  isOverLimit: boolean;
  switches: number;
  failures: number;
}

/**
 * Attributes changes in the driver's memory to pools. A pool is measured from its first large fill,
 * or from the first request that exceeds one of its limits. Memory is read between calls only.
 */
export class GrowthTracker {
  readonly #instruments: ClockAndMemory;
  readonly #tracked = new Map<Pool, Tracked>();
  /** The pool of the latest call. */
  #pool: Pool | undefined;
  #current: Tracked | undefined;
  #switches = 0;
  #canMeasure = true;

  constructor(instruments: ClockAndMemory) {
    this.#instruments = instruments;
  }

  /** Call this before every call on a pool. */
  moveTo(pool: Pool): void {
    if (pool !== this.#pool) this.#switchTo(pool);
  }

  beforeLargeFill(pool: Pool): void {
    this.moveTo(pool);
    if (!this.#current && pool.record.growth === undefined) this.#start(pool, true);
  }

  /** Call this before an allocation that exceeds a limit. */
  beforeExceeding({ pool, lines }: Allocation): void {
    if (this.#current) return this.#current.growth.markLimit(pool);
    if (!this.#canMeasure) return;
    const { measuredPools, firstRequestOver, firstGrantOver } = pool.record;
    if (measuredPools >= MAX_POOLS_PER_RECORD) return;
    const isEnforced = lines.some(({ limit: { name, used, capacity }, amount }) =>
      used + amount > capacity && firstRequestOver.has(name) && !firstGrantOver.has(name)
    );
    if (!isEnforced) this.#start(pool, false)?.markLimit(pool);
  }

  afterSuccess(isOverLimit: boolean): void {
    const tracked = this.#current;
    if (tracked === undefined) return;
    tracked.isOverLimit ||= isOverLimit;
    if (tracked.pool.liveSets >= tracked.growth.dueAtSets) this.#sampleIfFuller(tracked);
  }

  afterFailure(): void {
    const tracked = this.#current;
    if (tracked === undefined) return;
    if (!tracked.isOverLimit && !tracked.isLargeFill) return this.#stop(tracked);
    if (++tracked.failures <= MAX_FAILURES) this.#sampleIfFuller(tracked);
    else if (this.#isFuller(tracked)) this.#stop(tracked);
  }

  /** Call this before the ledger releases sets of the pool, which may be at its fullest. */
  beforeFree(pool: Pool): void {
    this.moveTo(pool);
    if (this.#current) this.#sampleIfFuller(this.#current, NEW_PEAK_FACTOR);
  }

  /** Makes a reset or a destroy call, and measures what it releases. */
  measureRelease(call: Release, pool: Pool, makeCall: () => void): void {
    this.moveTo(pool);
    if (this.#current) this.#sampleIfFuller(this.#current);
    const tracked = this.#current;
    tracked?.growth.forgetContents();
    if (tracked === undefined || tracked.growth.hasMeasured(call)) return makeCall();
    tracked.growth.measureRelease(call, makeCall);
    this.#publish(tracked);
    if (call === "destroy" || this.#isTooCostly(tracked)) this.#stop(tracked);
  }

  #switchTo(pool: Pool): void {
    this.#pool = pool;
    if (this.#tracked.size === 0) return;
    const [left, entered] = [this.#current, this.#tracked.get(pool)];
    if (left && !this.#sampleIfFuller(left)) left.growth.pause();
    entered?.growth.resume();
    this.#current = entered;
    if (left && this.#isTooCostly(left)) this.#stop(left);
  }

  #start(pool: Pool, isLargeFill: boolean): PoolGrowth | undefined {
    if (this.#switches > MAX_SWITCHES.perRun) return undefined;
    const growth = new PoolGrowth(this.#instruments, pool.contents);
    this.#canMeasure = growth.canMeasure;
    if (!this.#canMeasure && !isLargeFill) return undefined;
    this.#current = { pool, growth, isLargeFill, isOverLimit: false, switches: 0, failures: 0 };
    this.#tracked.set(pool, this.#current);
    this.#switches++;
    pool.record.measuredPools++;
    this.#publish(this.#current);
    return growth;
  }

  #stop(tracked: Tracked): void {
    this.#tracked.delete(tracked.pool);
    if (tracked === this.#current) this.#current = undefined;
  }

  /** Counts one more interruption of a pool's calls, and returns whether it has had too many. */
  #isTooCostly(tracked: Tracked): boolean {
    const allowed = tracked.isOverLimit ? MAX_SWITCHES.perPool : MAX_SWITCHES.withinLimits;
    return ++this.#switches > MAX_SWITCHES.perRun || ++tracked.switches > allowed;
  }

  #isFuller({ pool, growth }: Tracked, factor = 1): boolean {
    return sizeOf(pool.contents) > factor * growth.peakSize;
  }

  /** Returns whether it sampled. */
  #sampleIfFuller(tracked: Tracked, factor = 1): boolean {
    if (!this.#isFuller(tracked, factor)) return false;
    if (tracked.failures > MAX_FAILURES) {
      this.#stop(tracked);
      return false;
    }
    tracked.growth.sample(tracked.pool.contents);
    this.#publish(tracked);
    return true;
  }

  /**
   * A record keeps the largest growth among its pools. A pool that went only slightly past its
   * limits, and used no measurable memory, is omitted.
   */
  #publish({ pool: { record }, growth, isLargeFill }: Tracked): void {
    const found = growth.read();
    if (!isLargeFill && found.bytes === null && sizeOf(found) < MIN_MEASURED_SETS) return;
    if (record.growth === undefined || sizeOf(found) > sizeOf(record.growth)) {
      record.growthSource = growth;
    }
    if (record.growthSource === growth) record.growth = found;
  }
}
