import type { PoolAdvice } from "../../model/format/advice.ts";
import type { Site } from "../../model/format/parts.ts";
import type { Charge, Ledger } from "../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { updateAfterBindCount } from "../../model/scenario/descriptor_count.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";

/** One of a pool's limits, and the peak usage that was counted against it. */
export interface LimitUsage extends Pick<PoolLimit, "name" | "resource" | "mayGrow" | "capacity"> {
  /** The peak demand, which includes a program's failed requests. */
  peak: number;
  /** The most that was really allocated. */
  allocated: number;
}

/** The ledger's summary of one named pool, whether a scenario or a program made the calls. */
export class PoolUsage {
  readonly usage = new Map<string, LimitUsage>();
  /** By limit name, the first call that exceeded the limit. */
  readonly firstOver = new Map<string, Site>();
  /** The calls after which the pool can fragment, or null if it never could. */
  exposure: PoolAdvice["exposure"] = null;
  /** The allocations that failed in the recorded program itself. */
  failedInCapture: PoolAdvice["failedInCapture"];
  /** Whether the peaks include those of a run in which no allocation failed. */
  hasTruePeaks = false;
  /**
   * The highest descriptor total of all update-after-bind pools just after this pool's creation.
   */
  updateAfterBindPeak = 0;
  /** Set if creating this pool exceeded maxUpdateAfterBindDescriptorsInAllPools. */
  overLimit: { site: Site; total: number; limit: number } | undefined;

  /**
   * Each of the `threads` has its own copy of the pool, and device-wide limits count every copy.
   */
  constructor(
    readonly spec: PoolSpec,
    readonly owner: "scenario" | "allocator",
    readonly threads = 1,
  ) {}

  /**
   * `total` is the number of update-after-bind descriptors on the device, including this pool's.
   */
  noteCreation(spec: PoolSpec, total: number, limit: number, site: () => Site): void {
    if (updateAfterBindCount(spec) === 0) return;
    total *= this.threads;
    this.updateAfterBindPeak = Math.max(this.updateAfterBindPeak, total);
    if (total > limit) this.overLimit ??= { site: site(), total, limit };
  }

  /** Records the limits that a request exceeds. Call it before the ledger counts the request. */
  noteLimitsExceeded({ lines }: Charge, site: () => Site): void {
    for (const { limit: { name, used, capacity }, amount } of lines) {
      if (used + amount > capacity && !this.firstOver.has(name)) this.firstOver.set(name, site());
    }
  }

  /**
   * Records why a request can fail through fragmentation. Call it before the ledger counts the
   * request.
   */
  noteCanFragment(ledger: Ledger<Site>, site: () => Site): void {
    if (this.exposure) return;
    const [firstFree, firstDifferentSet] = [ledger.firstFree!, ledger.firstDifferentSet ?? site()];
    const endedBy = firstFree.call > firstDifferentSet.call ? firstFree : firstDifferentSet;
    this.exposure = { endedBy, firstFree, firstOddSet: firstDifferentSet };
  }

  /**
   * Records an allocation that failed in the program. The request still counts towards the size
   * that the pool needs. Call it before the ledger counts the request.
   */
  noteFailedAllocation(ledger: Ledger<Site>, charge: Charge, code: number, site: Site): void {
    const withinBudget = ledger.fits(charge);
    (this.failedInCapture ??= { first: site, code: codeName(code), withinBudget, count: 0 })
      .count++;
    this.noteLimitsExceeded(charge, () => site);
    if (!ledger.guarantees(charge)) this.noteCanFragment(ledger, () => site);
    ledger.recordDemand(charge);
  }

  /**
   * Keeps, for each limit, the usage of the VkDescriptorPool that came closest to it or exceeded it
   * most.
   */
  keepPeaks(limits: Iterable<PoolLimit>): void {
    for (const { name, resource, mayGrow, capacity, peak: allocated, failedPeak } of limits) {
      const peak = Math.max(allocated, failedPeak);
      this.#keep({ name, resource, mayGrow, capacity, peak, allocated });
    }
  }

  #keep(limit: LimitUsage): void {
    const known = this.usage.get(limit.name);
    const allocated = Math.max(known?.allocated ?? 0, limit.allocated);
    if (known && known.peak - known.capacity >= limit.peak - limit.capacity) {
      known.allocated = allocated;
    } else this.usage.set(limit.name, { ...limit, allocated });
  }

  /** The limits, with the peak of what was allocated in place of the demand. */
  allocatedUsage(): LimitUsage[] {
    return Array.from(this.usage.values(), (limit) => ({ ...limit, peak: limit.allocated }));
  }

  /** Merges in the peaks of the same pool from another run. */
  keepPeaksOf({ usage, firstOver }: PoolUsage): void {
    this.hasTruePeaks = true;
    for (const limit of usage.values()) this.#keep(limit);
    for (const [limit, site] of firstOver) this.firstOver.getOrInsert(limit, site);
  }
}
