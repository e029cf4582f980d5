import type { Evidence, Measured, PoolAdvice, Site } from "../format/result.ts";
import { OUTCOMES } from "../format/terms.ts";
import { Outcome } from "../ledger/outcome.ts";
import { codeName, RESULT } from "../scenario/result_codes.ts";
import type { Device } from "./device.ts";
import { Timeline } from "./measure/timeline.ts";
import type { Claim } from "./pool.ts";
import type { IncidentKind } from "./record.ts";
import type { Tally } from "./tally.ts";

/** Fills the handle array before a call, so that a driver which leaves it alone is noticed. */
export const POISON = -1;

const BINS = 10;

/** Keeps what is notable about allocation calls. It looks at each before the ledger books it. */
export class Witness {
  readonly timeline = new Timeline();
  readonly fragmentation: Measured["fragmentation"] = {
    attempts: new Array(BINS).fill(0),
    failures: new Array(BINS).fill(0),
  };
  /** Something has happened for the first time in this run, and should be saved before a crash. */
  news = false;
  readonly #seen = new Set<string>();

  constructor(
    private readonly device: Device,
    private readonly tally: Tally,
    private readonly site: () => Site,
  ) {}

  /** A request that neither guarantee covers. */
  unguaranteed({ pool: { ledger, record } }: Claim, outcome: Outcome): void {
    record.exposure ??= exposureOf(ledger.firstFree!, ledger.firstOddSet ?? this.site());
    if (outcome !== Outcome.ok && outcome !== Outcome.fragmented) return;
    const occupancy = ledger.budgets.occupancy();
    const bin = Math.min(BINS - 1, Math.floor(occupancy * BINS));
    record.unguaranteed++;
    this.fragmentation.attempts[bin]!++;
    if (outcome === Outcome.ok) return;
    this.fragmentation.failures[bin]!++;
    record.fragmentedAt.lowest = Math.min(record.fragmentedAt.lowest, occupancy);
    record.fragmentedAt.highest = Math.max(record.fragmentedAt.highest, occupancy);
  }

  overcommitted(claim: Claim): void {
    const { askedOver, grantedOver } = claim.pool.record;
    for (const { budget, amount } of claim.charge.lines) {
      if (budget.used + amount <= budget.capacity || grantedOver.has(budget.name)) continue;
      const evidence = this.#evidence(claim, 0);
      grantedOver.set(budget.name, evidence);
      if (!askedOver.has(budget.name)) askedOver.set(budget.name, evidence);
      this.#announce(budget.name);
    }
  }

  failed(claim: Claim, outcome: Outcome, code: number): void {
    const { ledger, record } = claim.pool;
    const kind = OUTCOMES[outcome] as IncidentKind;
    this.tally.countError(code);
    record.countRefusal(outcome, code);
    const first = this.#incident(kind, claim, code);
    if (outcome !== Outcome.outOfMemory) record.firstRefusal ??= first;

    const exhausted = outcome === Outcome.exhausted;
    this.timeline.note(
      this.tally.numbered,
      ledger.budgets.occupancy(),
      exhausted ? "exhausted" : "refused",
    );
    if (exhausted) this.#exhausted(claim, code);
    if (this.#leftHandles(claim) && this.device.rules.maintenance1) {
      this.#incident("handlesNotNull", claim, code);
    }
  }

  #exhausted(claim: Claim, code: number): void {
    const { ledger, record } = claim.pool;
    let overFirmBudget = false;
    for (const { budget, amount } of claim.charge.lines) {
      if (budget.used + amount <= budget.capacity) continue;
      overFirmBudget ||= budget.firm;
      if (!record.askedOver.has(budget.name)) {
        record.askedOver.set(budget.name, this.#evidence(claim, code));
      }
    }
    if (code === RESULT.VK_ERROR_OUT_OF_POOL_MEMORY || this.device.rules.earlyCodes) return;
    overFirmBudget ||= ledger.budgets.all.some(({ firm, used, capacity }) =>
      firm && used > capacity
    );
    if (overFirmBudget) this.#incident("wrongCode", claim, code);
  }

  #leftHandles({ charge }: Claim): boolean {
    const { handles } = this.device;
    let bits = 0;
    for (let i = 0; i < 2 * charge.sets; i++) {
      bits |= handles[i]!;
      handles[i] = POISON;
    }
    return bits !== 0;
  }

  #incident(kind: IncidentKind, claim: Claim, code: number): Evidence {
    const { ledger, record } = claim.pool;
    let incident = record.incidents[kind];
    if (incident === undefined) {
      const after = {
        reset: record.resets > 0,
        free: ledger.firstFree !== undefined,
        failedBatch: ledger.batchFailed,
      };
      incident = record.incidents[kind] = { count: 0, first: this.#evidence(claim, code), after };
      this.#announce(kind);
    }
    incident.count++;
    return incident.first;
  }

  #announce(what: string): void {
    this.news ||= !this.#seen.has(what);
    this.#seen.add(what);
  }

  #evidence({ pool, request, charge }: Claim, code: number): Evidence {
    const budgets = pool.ledger.budgets.all.map((budget) => ({
      name: budget.name,
      capacity: budget.capacity,
      used: budget.used,
      requested: charge.lines.find((line) => line.budget === budget)?.amount ?? 0,
    }));
    return { ...this.site(), request: request.description, code: codeName(code), budgets };
  }
}

function exposureOf(firstFree: Site, firstOddSet: Site): PoolAdvice["exposure"] {
  return {
    endedBy: firstFree.call > firstOddSet.call ? firstFree : firstOddSet,
    firstFree,
    firstOddSet,
  };
}
