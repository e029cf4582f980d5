import type { Evidence, Measured, Site } from "../../model/format/result.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import { codeName, RESULT } from "../../model/scenario/result_codes.ts";
import type { OpaqueDevice } from "../device.ts";
import { Timeline } from "../measure/timeline.ts";
import type { CallCounters } from "./counters.ts";
import type { Allocation, Pool } from "./pool.ts";
import type { IncidentKind } from "./pool_record.ts";

const BINS = 10;

/** The tenth of occupancy, which indexes the `attempts` and `failures` of `fragmentation`. */
export function occupancyBin(occupancy: number): number {
  return Math.min(BINS - 1, occupancy * BINS | 0);
}

/** Records the evidence for findings. It must see each allocation before the ledger counts it. */
export class EvidenceCollector {
  readonly timeline = new Timeline();
  readonly fragmentation: Measured["fragmentation"] = {
    attempts: new Array(BINS).fill(0),
    failures: new Array(BINS).fill(0),
  };
  /** Set when a new kind of finding appears, so that the results are saved before any crash. */
  hasNewFinding = false;
  /** Called just after the first allocation of each pool record that fails through fragmentation. */
  onFirstFragmented: ((failed: Allocation) => void) | undefined;
  readonly #seen = new Set<string>();
  readonly #brokenGuarantees = new WeakSet<Pool>();

  constructor(
    private readonly device: OpaqueDevice,
    private readonly counters: CallCounters,
    private readonly site: () => Site,
  ) {}

  /** Records a request that the specification allows to fail through fragmentation. */
  unguaranteed({ pool: { ledger, record } }: Allocation, outcome: Outcome): void {
    record.noteCanFragment(ledger, this.site);
    if (outcome !== Outcome.ok && outcome !== Outcome.fragmented) return;
    const occupancy = ledger.limits.occupancy();
    const bin = occupancyBin(occupancy);
    this.fragmentation.attempts[bin]!++;
    if (outcome === Outcome.ok) return;
    this.fragmentation.failures[bin]!++;
    record.fragmentedAt.lowest = Math.min(record.fragmentedAt.lowest, occupancy);
    record.fragmentedAt.highest = Math.max(record.fragmentedAt.highest, occupancy);
  }

  /** Records an allocation that succeeded although it exceeded the pool's limits. */
  overcommitted(allocation: Allocation): void {
    const { firstRequestOver, firstGrantOver } = allocation.pool.record;
    allocation.pool.record.noteLimitsExceeded(allocation, this.site);
    for (const { limit, amount } of allocation.lines) {
      if (limit.used + amount <= limit.capacity || firstGrantOver.has(limit.name)) continue;
      const evidence = this.#evidence(allocation, 0);
      firstGrantOver.set(limit.name, evidence);
      if (!firstRequestOver.has(limit.name)) firstRequestOver.set(limit.name, evidence);
      this.#noteFirstOccurrence(limit.name);
    }
  }

  /** Records an allocation failure that the scenario did not inject. */
  failed(allocation: Allocation, outcome: Outcome, code: number): void {
    const { ledger, record } = allocation.pool;
    const kind = OUTCOMES[outcome] as IncidentKind;
    this.counters.countError(code);
    record.countFailure(outcome, code);
    const first = this.#incident(kind, allocation, code);
    if (outcome !== Outcome.outOfMemory) record.firstFailure ??= first;

    const exhausted = outcome === Outcome.exhausted;
    this.timeline.note(
      this.counters.numbered,
      ledger.limits.occupancy(),
      exhausted ? "exhausted" : "refused",
    );
    if (exhausted) this.#exhausted(allocation, code);
    this.#checkHandles(allocation, code);
    if (outcome === Outcome.violation) this.#noteBrokenGuarantee(allocation.pool);
    if (outcome === Outcome.fragmented && record.incidents.fragmented!.count === 1) {
      this.onFirstFragmented?.(allocation);
    }
  }

  /** Whether a guaranteed allocation has failed since the pool's creation or last reset. */
  hasBrokenGuarantee(pool: Pool): boolean {
    return this.#brokenGuarantees.has(pool);
  }

  /**
   * Records a call that failed because of an injected host allocation failure. That is expected, so
   * only its result code and its output handles are checked.
   */
  failedForHostMemory(allocation: Allocation, code: number): void {
    const { ledger, record } = allocation.pool;
    this.counters.countError(code);
    record.countFailure(Outcome.outOfMemory, code);
    const mayBeFull = !ledger.fits(allocation) || !ledger.guarantees(allocation) ||
      ledger.isSuspended;
    if (code !== RESULT.VK_ERROR_OUT_OF_HOST_MEMORY && !mayBeFull) {
      this.#incident("wrongHostMemoryCode", allocation, code);
    }
    this.#checkHandles(allocation, code);
  }

  #noteBrokenGuarantee(pool: Pool): void {
    if (this.#brokenGuarantees.has(pool)) return;
    this.#brokenGuarantees.add(pool);
    pool.addResetListener({ onReset: () => this.#brokenGuarantees.delete(pool) });
  }

  #exhausted(allocation: Allocation, code: number): void {
    const { ledger, record } = allocation.pool;
    let overHardLimit = false;
    for (const { limit, amount } of allocation.lines) {
      if (limit.used + amount <= limit.capacity) continue;
      overHardLimit ||= limit.isHardLimit;
      if (!record.firstRequestOver.has(limit.name)) {
        record.firstRequestOver.set(limit.name, this.#evidence(allocation, code));
      }
    }
    if (code === RESULT.VK_ERROR_OUT_OF_POOL_MEMORY || this.device.rules.vulkan10Codes) return;
    overHardLimit ||= ledger.limits.all.some(({ isHardLimit, used, capacity }) =>
      isHardLimit && used > capacity
    );
    if (!overHardLimit) return;
    if (code !== RESULT.VK_ERROR_FRAGMENTED_POOL) {
      return void this.#incident("wrongCode", allocation, code);
    }
    // After a free, VK_ERROR_FRAGMENTED_POOL may be accurate: a driver that counts bytes may have
    // enough space in total, split between free blocks.
    if (ledger.firstFree !== undefined) return;
    this.#incident(ledger.isSuspended ? "disputableCode" : "wrongCode", allocation, code);
  }

  #checkHandles(allocation: Allocation, code: number): void {
    const { handles, rules } = this.device;
    const areNull = handles.areNull(allocation.sets);
    handles.markUnwritten(allocation.sets);
    if (!areNull && rules.maintenance1) this.#incident("handlesNotNull", allocation, code);
  }

  #incident(kind: IncidentKind, allocation: Allocation, code: number): Evidence {
    const { ledger, record } = allocation.pool;
    let incident = record.incidents[kind];
    if (incident === undefined) {
      const after = {
        reset: record.resets > 0,
        free: ledger.firstFree !== undefined,
        failedBatch: ledger.batchFailed,
      };
      incident = record.incidents[kind] = {
        count: 0,
        first: this.#evidence(allocation, code),
        after,
        afterUnalignedBytes: ledger.hasUnalignedBytes,
      };
      this.#noteFirstOccurrence(kind);
    }
    incident.count++;
    return incident.first;
  }

  #noteFirstOccurrence(what: string): void {
    this.hasNewFinding ||= !this.#seen.has(what);
    this.#seen.add(what);
  }

  #evidence({ pool, info, lines }: Allocation, code: number): Evidence {
    const budgets = pool.ledger.limits.all.map((limit) => ({
      name: limit.name,
      capacity: limit.capacity,
      used: limit.used,
      requested: lines.find((line) => line.limit === limit)?.amount ?? 0,
    }));
    return { ...this.site(), request: info.description, code: codeName(code), budgets };
  }
}
