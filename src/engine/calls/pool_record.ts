import type { Evidence, Growth, PoolEvents, PoolResult, Site } from "../../model/format/result.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import type { Outcome } from "../../model/ledger/outcome.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import type { PoolGrowth } from "../measure/growth.ts";
import type { MeasurePoints } from "../measure/measure_points.ts";
import { namedOutcomes } from "./counters.ts";
import { exceededPool } from "./exceeded_limits.ts";
import { PoolUsage } from "./pool_usage.ts";
import { SetCounts } from "./set_counts.ts";

/** How often one kind of incident happened, with the full evidence for its first occurrence. */
export interface Occurrences {
  count: number;
  first: Evidence;
  /** What had happened to the pool before the first occurrence. */
  after: PoolEvents;
  /** Whether an inline uniform block size that is not a multiple of 4 had been requested. */
  afterUnalignedBytes: boolean;
}

/**
 * The ways in which an allocation can fail, and the mistakes that a driver can make when one does.
 */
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

/**
 * Everything that happened to one named pool, even if it is recreated, or to an allocator's pools.
 */
export class PoolRecord extends PoolUsage {
  readonly outcomes: number[] = OUTCOMES.map(() => 0);
  readonly setCounts = new SetCounts();
  readonly incidents: Partial<Record<IncidentKind, Occurrences>> = {};
  /** By limit name, the first call that requested more than the limit. */
  readonly firstRequestOver = new Map<string, Evidence>();
  /** By limit name, the first call that exceeded the limit and succeeded. */
  readonly firstGrantOver = new Map<string, Evidence>();
  /** The range of occupancy in which allocations failed through fragmentation. */
  readonly fragmentedAt = { lowest: Infinity, highest: 0 };
  /** Whether a `frames` step uses the pool, in which case another seed may give a higher peak. */
  isUsedByFrames = false;
  firstFailure: Evidence | undefined;
  /** A free or a reset that returned an error. */
  failedRelease: { site: Site; command: string; code: number } | undefined;
  /** A vkCreateDescriptorPool call that returned the wrong code for an injected host failure. */
  wrongCreationCode: { site: Site; code: number } | undefined;
  failedCreation: { site: Site; code: number; count: number } | undefined;
  growth: Growth | undefined;
  /** The measurement that `growth` was read from. */
  growthSource: PoolGrowth | undefined;
  /** How often a measurement of growth was started. */
  measuredPools = 0;
  measurePoints: MeasurePoints | undefined;
  resets = 0;
  readonly #failures: { outcome: Outcome; code: number; count: number }[] = [];

  /** Whether creating the pool, or any allocation from it, has failed. */
  get hasFailed(): boolean {
    return this.failedCreation !== undefined || this.#failures.length > 0;
  }

  /** How many allocations have failed. */
  get failures(): number {
    return this.#failures.reduce((sum, { count }) => sum + count, 0);
  }

  countFailure(outcome: Outcome, code: number): void {
    for (const failure of this.#failures) {
      if (failure.outcome === outcome && failure.code === code) return void failure.count++;
    }
    if (this.#failures.length < 32) this.#failures.push({ outcome, code, count: 1 });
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
      refusals: this.#failures.map(({ outcome, code, count }) => ({
        outcome: OUTCOMES[outcome],
        code: codeName(code),
        count,
      })),
      firstRefusal: this.firstFailure,
      violationAfter: this.incidents.violation?.after,
      layouts: this.setCounts.layouts(),
      trend: this.setCounts.trend(),
      exceeded: exceededPool(this)?.excesses.map(({ limit }) => limit),
      growth: this.growth,
    };
  }
}
