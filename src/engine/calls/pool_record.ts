import type { Evidence, Growth, PoolEvents, PoolResult, Site } from "../../model/format/result.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import type { Outcome } from "../../model/ledger/outcome.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import type { MeasurePoints } from "../measure/measure_points.ts";
import { namedOutcomes } from "./counters.ts";
import { PoolUsage } from "./pool_usage.ts";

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

/** All that happened to a named pool over its lifetimes, or to all pools of an allocator. */
export class PoolRecord extends PoolUsage {
  readonly outcomes: number[] = OUTCOMES.map(() => 0);
  readonly incidents: Partial<Record<IncidentKind, Occurrences>> = {};
  /** For each budget, the first call that asked for more than it had, and the first that got it. */
  readonly askedOver = new Map<string, Evidence>();
  readonly grantedOver = new Map<string, Evidence>();
  readonly fragmentedAt = { lowest: Infinity, highest: 0 };
  /** Calls within budget that fragmentation could legally fail. */
  unguaranteed = 0;
  /** It serves frames, whose peak may be higher with another seed. */
  servesFrames = false;
  firstRefusal: Evidence | undefined;
  /** A free or a reset that returned an error. */
  failedRelease: { site: Site; command: string; code: number } | undefined;
  /** A creation that we refused host memory, and that returned another code for it. */
  wrongCreationCode: { site: Site; code: number } | undefined;
  failedCreation: { site: Site; code: number; count: number } | undefined;
  growth: Growth | undefined;
  measurePoints: MeasurePoints | undefined;
  resets = 0;
  readonly #refusals: { outcome: Outcome; code: number; count: number }[] = [];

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
