import type { PoolAdvice } from "../../model/format/advice.ts";
import type { Site } from "../../model/format/parts.ts";
import type { Charge, Ledger } from "../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { updateAfterBindCount } from "../../model/scenario/descriptor_count.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";

export type LimitUsage = Pick<PoolLimit, "name" | "resource" | "mayGrow" | "capacity" | "peak">;

/** What the ledger saw of a named pool over its lifetimes, whoever made the calls. */
export class PoolUsage {
  readonly usage = new Map<string, LimitUsage>();
  /** For each budget, the first call that needed more than it had. */
  readonly firstOver = new Map<string, Site>();
  exposure: PoolAdvice["exposure"] = null;
  /** The allocations that failed for the program itself. */
  failedInCapture: PoolAdvice["failedInCapture"];
  /** Its peaks include those of a run in which nothing was refused. */
  hasTruePeaks = false;
  /** The most descriptors in all update-after-bind pools, just after this one was created. */
  updateAfterBindPeak = 0;
  /** Creating this pool took the device past its update-after-bind limit. */
  overLimit: { site: Site; total: number; limit: number } | undefined;

  /** Each of the `threads` has such a pool, and a device-wide limit counts them all. */
  constructor(
    readonly spec: PoolSpec,
    readonly owner: "scenario" | "allocator",
    readonly threads = 1,
  ) {}

  /** `total` counts the device's update-after-bind descriptors, with this pool's. */
  noteCreation(spec: PoolSpec, total: number, limit: number, site: () => Site): void {
    if (updateAfterBindCount(spec) === 0) return;
    total *= this.threads;
    this.updateAfterBindPeak = Math.max(this.updateAfterBindPeak, total);
    if (total > limit) this.overLimit ??= { site: site(), total, limit };
  }

  /** Call this and the next two before the ledger counts the call. */
  noteOverdraft({ lines }: Charge, site: () => Site): void {
    for (const { budget: { name, used, capacity }, amount } of lines) {
      if (used + amount > capacity && !this.firstOver.has(name)) this.firstOver.set(name, site());
    }
  }

  /** Neither guarantee covers the request. */
  noteExposure(ledger: Ledger<Site>, site: () => Site): void {
    if (this.exposure) return;
    const [firstFree, firstOddSet] = [ledger.firstFree!, ledger.firstOddSet ?? site()];
    const endedBy = firstFree.call > firstOddSet.call ? firstFree : firstOddSet;
    this.exposure = { endedBy, firstFree, firstOddSet };
  }

  /** The program did ask for this much, so it counts towards what the pool needs. */
  noteRefusal(ledger: Ledger<Site>, charge: Charge, code: number, site: Site): void {
    const withinBudget = ledger.fits(charge);
    (this.failedInCapture ??= { first: site, code: codeName(code), withinBudget, count: 0 })
      .count++;
    this.noteOverdraft(charge, () => site);
    if (!ledger.guarantees(charge)) this.noteExposure(ledger, () => site);
    ledger.raisePeaks(charge);
  }

  /** Keeps, for each budget, the lifetime that came nearest to it or went furthest past. */
  keepPeaks(budgets: Iterable<LimitUsage>): void {
    for (const { name, resource, mayGrow, capacity, peak } of budgets) {
      const known = this.usage.get(name);
      if (known && known.peak - known.capacity >= peak - capacity) continue;
      this.usage.set(name, { name, resource, mayGrow, capacity, peak });
    }
  }

  /** Adds what the same pool needed in another run. */
  keepPeaksOf({ usage, firstOver }: PoolUsage): void {
    this.hasTruePeaks = true;
    this.keepPeaks(usage.values());
    for (const [budget, site] of firstOver) this.firstOver.getOrInsert(budget, site);
  }
}
