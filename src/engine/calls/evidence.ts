import type { Evidence, Measured, Site } from "../../model/format/result.ts";
import { OUTCOMES } from "../../model/format/terms.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import { codeName, RESULT } from "../../model/scenario/result_codes.ts";
import type { OpaqueDevice } from "../device.ts";
import { Timeline } from "../measure/timeline.ts";
import type { CallCounters } from "./counters.ts";
import type { Allocation } from "./pool.ts";
import type { IncidentKind } from "./pool_record.ts";

const BINS = 10;

/** The index into the lists of `fragmentation`. */
export function occupancyBin(occupancy: number): number {
  return Math.min(BINS - 1, occupancy * BINS | 0);
}

/** Keeps what is notable about allocation calls. It sees each before the ledger counts it. */
export class EvidenceCollector {
  readonly timeline = new Timeline();
  readonly fragmentation: Measured["fragmentation"] = {
    attempts: new Array(BINS).fill(0),
    failures: new Array(BINS).fill(0),
  };
  /** Something has happened for the first time in this run, and should be saved before a crash. */
  hasNewFinding = false;
  readonly #seen = new Set<string>();

  constructor(
    private readonly device: OpaqueDevice,
    private readonly counters: CallCounters,
    private readonly site: () => Site,
  ) {}

  /** A request that neither guarantee covers. */
  unguaranteed({ pool: { ledger, record } }: Allocation, outcome: Outcome): void {
    record.noteExposure(ledger, this.site);
    if (outcome !== Outcome.ok && outcome !== Outcome.fragmented) return;
    const occupancy = ledger.budgets.occupancy();
    const bin = occupancyBin(occupancy);
    record.unguaranteed++;
    this.fragmentation.attempts[bin]!++;
    if (outcome === Outcome.ok) return;
    this.fragmentation.failures[bin]!++;
    record.fragmentedAt.lowest = Math.min(record.fragmentedAt.lowest, occupancy);
    record.fragmentedAt.highest = Math.max(record.fragmentedAt.highest, occupancy);
  }

  overcommitted(allocation: Allocation): void {
    const { askedOver, grantedOver } = allocation.pool.record;
    allocation.pool.record.noteOverdraft(allocation, this.site);
    for (const { budget, amount } of allocation.lines) {
      if (budget.used + amount <= budget.capacity || grantedOver.has(budget.name)) continue;
      const evidence = this.#evidence(allocation, 0);
      grantedOver.set(budget.name, evidence);
      if (!askedOver.has(budget.name)) askedOver.set(budget.name, evidence);
      this.#noteFirstOccurrence(budget.name);
    }
  }

  failed(allocation: Allocation, outcome: Outcome, code: number): void {
    const { ledger, record } = allocation.pool;
    const kind = OUTCOMES[outcome] as IncidentKind;
    this.counters.countError(code);
    record.countRefusal(outcome, code);
    const first = this.#incident(kind, allocation, code);
    if (outcome !== Outcome.outOfMemory) record.firstRefusal ??= first;

    const exhausted = outcome === Outcome.exhausted;
    this.timeline.note(
      this.counters.numbered,
      ledger.budgets.occupancy(),
      exhausted ? "exhausted" : "refused",
    );
    if (exhausted) this.#exhausted(allocation, code);
    this.#checkHandles(allocation, code);
  }

  /** The call failed because the scenario refused it host memory, which is no finding in itself. */
  refusedHostMemory(allocation: Allocation, code: number): void {
    const { ledger, record } = allocation.pool;
    this.counters.countError(code);
    record.countRefusal(Outcome.outOfMemory, code);
    const mayBeFull = !ledger.fits(allocation) || !ledger.guarantees(allocation) ||
      ledger.isSuspended;
    if (code !== RESULT.VK_ERROR_OUT_OF_HOST_MEMORY && !mayBeFull) {
      this.#incident("wrongHostMemoryCode", allocation, code);
    }
    this.#checkHandles(allocation, code);
  }

  #exhausted(allocation: Allocation, code: number): void {
    const { ledger, record } = allocation.pool;
    let overHardLimit = false;
    for (const { budget, amount } of allocation.lines) {
      if (budget.used + amount <= budget.capacity) continue;
      overHardLimit ||= budget.isHardLimit;
      if (!record.askedOver.has(budget.name)) {
        record.askedOver.set(budget.name, this.#evidence(allocation, code));
      }
    }
    if (code === RESULT.VK_ERROR_OUT_OF_POOL_MEMORY || this.device.rules.vulkan10Codes) return;
    overHardLimit ||= ledger.budgets.all.some(({ isHardLimit, used, capacity }) =>
      isHardLimit && used > capacity
    );
    if (!overHardLimit) return;
    if (code !== RESULT.VK_ERROR_FRAGMENTED_POOL) {
      return void this.#incident("wrongCode", allocation, code);
    }
    // A driver that counts bytes may have room enough in holes, and then the code is honest.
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
    const budgets = pool.ledger.budgets.all.map((budget) => ({
      name: budget.name,
      capacity: budget.capacity,
      used: budget.used,
      requested: lines.find((line) => line.budget === budget)?.amount ?? 0,
    }));
    return { ...this.site(), request: info.description, code: codeName(code), budgets };
  }
}
