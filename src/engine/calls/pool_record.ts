import type { PoolAdvice } from "../../format/advice.ts";
import type { Stack } from "../../format/parts.ts";
import type { Evidence, Growth, PoolEvents, PoolResult, Site } from "../../format/result.ts";
import { OUTCOMES } from "../../format/terms.ts";
import type { Budget } from "../../ledger/budgets.ts";
import type { Outcome } from "../../ledger/outcome.ts";
import { codeName } from "../../scenario/result_codes.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import type { MeasurePoints } from "../measure/measure_points.ts";
import { namedOutcomes } from "./counters.ts";

/** Something that findings are made from: how often it happened, and the first time in full. */
export interface Occurrences {
  count: number;
  first: Evidence;
  /** What the pool had been through before that first call. */
  after: PoolEvents;
  afterUnalignedBytes: boolean;
}

export type IncidentKind =
  | "outOfMemory"
  | "exhausted"
  | "undetermined"
  | "violation"
  | "fragmented"
  | "wrongCode"
  | "disputableCode"
  | "wrongHostMemoryCode"
  | "handlesNotNull";

export type BudgetUsage = Pick<Budget, "name" | "resource" | "mayGrow" | "capacity" | "peak">;

/** All that happened to a named pool over its lifetimes, or to all pools of an allocator. */
export class PoolRecord {
  readonly outcomes: number[] = OUTCOMES.map(() => 0);
  readonly incidents: Partial<Record<IncidentKind, Occurrences>> = {};
  /** For each budget, the first call that asked for more than it had, and the first that got it. */
  readonly askedOver = new Map<string, Evidence>();
  readonly grantedOver = new Map<string, Evidence>();
  readonly usage = new Map<string, BudgetUsage>();
  readonly fragmentedAt = { lowest: Infinity, highest: 0 };
  /** Calls within budget that fragmentation could legally fail. */
  unguaranteed = 0;
  exposure: PoolAdvice["exposure"] = null;
  /** It serves frames, whose peak may be higher with another seed. */
  servesFrames = false;
  firstRefusal: Evidence | undefined;
  /** A free or a reset that returned an error. */
  failedRelease: { site: Site; command: string; code: number } | undefined;
  /** A creation that we refused host memory, and that returned another code for it. */
  wrongCreationCode: { site: Site; code: number } | undefined;
  failedCreation: { site: Site; code: number; count: number } | undefined;
  /** Creating this pool took the device past its update-after-bind limit. */
  overLimit: { site: Site; total: number; limit: number } | undefined;
  /** The allocations that failed for the captured program itself. */
  failedInCapture: PoolAdvice["failedInCapture"];
  /** Where a running program first got more than the pool declares. */
  overdraftStack: Stack | undefined;
  /** The most descriptors in all update-after-bind pools, just after this one was created. */
  updateAfterBindPeak = 0;
  growth: Growth | undefined;
  measurePoints: MeasurePoints | undefined;
  resets = 0;
  readonly #refusals: { outcome: Outcome; code: number; count: number }[] = [];

  /** Each of the `threads` has such a pool, and a device-wide limit counts them all. */
  constructor(
    readonly spec: PoolSpec,
    readonly owner: "scenario" | "allocator",
    readonly threads = 1,
  ) {}

  /** Whether it could not be created, or refused an allocation. */
  get hasFailed(): boolean {
    return this.failedCreation !== undefined || this.#refusals.length > 0;
  }

  countRefusal(outcome: Outcome, code: number): void {
    for (const refusal of this.#refusals) {
      if (refusal.outcome === outcome && refusal.code === code) return void refusal.count++;
    }
    if (this.#refusals.length < 32) this.#refusals.push({ outcome, code, count: 1 });
  }

  /** Keeps, for each budget, the lifetime that came nearest to it or went furthest past. */
  keepPeaks(budgets: readonly Budget[]): void {
    for (const { name, resource, mayGrow, capacity, peak } of budgets) {
      const known = this.usage.get(name);
      if (known && known.peak - known.capacity >= peak - capacity) continue;
      this.usage.set(name, { name, resource, mayGrow, capacity, peak });
    }
  }

  read(): PoolResult {
    return {
      name: this.spec.name,
      probe: this.spec.probe,
      flags: this.spec.flags,
      outcomes: namedOutcomes(this.outcomes),
      budgets: [...this.usage.values()].map(({ name, capacity, peak }) => ({
        name,
        capacity,
        peak,
      })),
      refusals: this.#refusals.map(({ outcome, code, count }) => ({
        outcome: OUTCOMES[outcome],
        code: codeName(code),
        count,
      })),
      firstRefusal: this.firstRefusal,
      violationAfter: this.incidents.violation?.after,
      growth: this.growth,
    };
  }
}
