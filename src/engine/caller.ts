import type { Site } from "../format/result.ts";
import { Ledger } from "../ledger/ledger.ts";
import { Outcome } from "../ledger/outcome.ts";
import { codeName } from "../scenario/result_codes.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { type Device, type Instruments, Unsupported } from "./device.ts";
import { Stopwatch } from "./measure/stopwatch.ts";
import { type Claim, descriptorCount, Pool } from "./pool.ts";
import type { PoolRecord } from "./record.ts";
import { Kind, SET_UP, type Tally } from "./tally.ts";
import { Witness } from "./witness.ts";

/** Which step the calls belong to. */
export interface Position {
  id: number;
  label: string;
  captureCall?: number;
}

/** Makes every Vulkan call of a run: times a sample, has the ledger judge it, and counts it. */
export class Caller {
  readonly stopwatch: Stopwatch;
  readonly witness: Witness;
  readonly livePools = new Set<Pool>();
  readonly creationCodes: Record<string, number> = {};
  readonly #device: Device;
  readonly #tally: Tally;
  readonly #pulse: (time: number) => void;
  #position: Position = { id: SET_UP, label: "set-up" };
  /** By `PoolSpec.device`. */
  readonly #updateAfterBindDescriptors = new Map<number | undefined, number>();

  /** `pulse` is called between calls, now and then, and as soon as there is news. */
  constructor(
    device: Device,
    instruments: Instruments,
    tally: Tally,
    pulse: (time: number) => void,
  ) {
    this.#device = device;
    this.#tally = tally;
    this.#pulse = pulse;
    this.stopwatch = new Stopwatch(instruments.now);
    this.witness = new Witness(device, tally, this.site);
  }

  moveTo(position: Position): void {
    this.#position = position;
    this.#tally.step = position.id;
  }

  /** The call being made, or the next one. */
  readonly site = (): Site => ({
    call: this.#tally.numbered + 1,
    step: this.#position.label,
    captureCall: this.#position.captureCall,
  });

  /** Gives nothing where the driver refuses. */
  create(spec: PoolSpec, record: PoolRecord): Pool | undefined {
    const { rules } = this.#device;
    const ledger = new Ledger(spec, rules.earlyCodes, this.site);
    const pool = new Pool(spec, this.#device.preparePool(spec), ledger, record);
    const total = (this.#updateAfterBindDescriptors.get(spec.device) ?? 0) +
      updateAfterBindCount(spec);
    const limit = rules.maxUpdateAfterBindDescriptors;
    if (updateAfterBindCount(spec) > 0 && total > limit) {
      record.overLimit ??= { site: this.site(), total, limit };
    }

    const timed = this.#enter(Kind.create);
    const code = this.#device.create(pool.prepared);
    this.#leave(Kind.create, pool, timed);

    this.creationCodes[codeName(code)] = (this.creationCodes[codeName(code)] ?? 0) + 1;
    if (code === 0) {
      this.livePools.add(pool);
      this.#updateAfterBindDescriptors.set(spec.device, total);
    } else {
      (record.failedCreation ??= { site: this.site(), code, count: 0 }).count++;
    }
    this.#finish(Kind.create, pool, timed);
    return code === 0 ? pool : undefined;
  }

  /** Gives the result code. On success the new handles are in the device's array. */
  allocate(claim: Claim): number {
    const { pool, charge } = claim;
    const { ledger } = pool;
    if (!this.#device.rules.maintenance1 && !ledger.fits(charge)) throw overBudgetOnVulkan10();

    const timed = this.#enter(Kind.allocate);
    const code = this.#device.allocate(pool.prepared, claim.request.prepared);
    this.#leave(Kind.allocate, pool, timed);

    const outcome = ledger.judge(charge, code);
    this.#tally.countOutcome(outcome);
    pool.record.outcomes[outcome]!++;
    if (!ledger.guarantees(charge)) this.witness.unguaranteed(claim, outcome);
    if (code === 0) {
      if (outcome !== Outcome.ok) this.witness.overcommitted(claim);
      ledger.grant(charge);
    } else {
      this.witness.failed(claim, outcome, code);
      ledger.refuse(charge);
    }
    this.#finish(Kind.allocate, pool, timed || this.witness.news);
    return code;
  }

  /** Frees the first `count` sets of the device's array, which the ledger has already released. */
  free(pool: Pool, count: number): void {
    const timed = this.#enter(Kind.free);
    const code = this.#device.free(pool.prepared, count);
    this.#leave(Kind.free, pool, timed);

    pool.meter = undefined;
    if (code !== 0) this.#releaseFailed(pool, "vkFreeDescriptorSets", code);
    this.#finish(Kind.free, pool, timed);
  }

  reset(pool: Pool): void {
    const { meter } = pool;
    if (meter && meter.growth.returnedByReset === undefined) {
      meter.across("returnedByReset", () => this.#reset(pool));
    } else {
      this.#reset(pool);
    }
  }

  destroy(pool: Pool): void {
    if (pool.meter) pool.meter.across("returnedByDestroy", () => this.#destroy(pool));
    else this.#destroy(pool);
  }

  #reset(pool: Pool): void {
    const timed = this.#enter(Kind.reset);
    const code = this.#device.reset(pool.prepared);
    this.#leave(Kind.reset, pool, timed);

    if (timed) this.#chart(pool);
    pool.dropHolders();
    pool.ledger.reset();
    pool.record.resets++;
    if (code !== 0) this.#releaseFailed(pool, "vkResetDescriptorPool", code);
    this.#finish(Kind.reset, pool, timed);
  }

  #destroy(pool: Pool): void {
    const timed = this.#enter(Kind.destroy);
    this.#device.destroy(pool.prepared);
    this.#leave(Kind.destroy, pool, timed);

    pool.dropHolders();
    pool.ledger.reset();
    pool.record.absorb(pool.ledger.budgets.all);
    this.livePools.delete(pool);
    const total = this.#updateAfterBindDescriptors.get(pool.spec.device)!;
    this.#updateAfterBindDescriptors.set(pool.spec.device, total - updateAfterBindCount(pool.spec));
    this.#finish(Kind.destroy, pool, timed);
  }

  #releaseFailed(pool: Pool, command: string, code: number): void {
    pool.record.failedRelease ??= { site: this.site(), command, code };
    pool.ledger.suspend();
  }

  #enter(kind: Kind): boolean {
    this.#tally.enter(kind);
    return this.stopwatch.start(kind);
  }

  #leave(kind: Kind, pool: Pool, timed: boolean): void {
    if (timed) this.stopwatch.lap();
    this.#tally.leave();
    if (timed) this.stopwatch.record(kind, pool.spec.maxSets, pool.liveSets);
  }

  #finish(kind: Kind, pool: Pool, sampled: boolean): void {
    if (sampled) this.#chart(pool);
    this.#tally.finish(kind);
    if (sampled) this.#pulse(this.stopwatch.time);
  }

  #chart(pool: Pool): void {
    if (this.#position.id <= SET_UP) return;
    this.witness.timeline.note(this.#tally.numbered, pool.ledger.budgets.occupancy());
  }
}

function updateAfterBindCount(spec: PoolSpec): number {
  return spec.flags.includes("update_after_bind") ? descriptorCount(spec) : 0;
}

function overBudgetOnVulkan10(): Unsupported {
  return new Unsupported(
    "it goes over a pool's budget, which is invalid usage on Vulkan 1.0 without " +
      "VK_KHR_maintenance1 (VUID-VkDescriptorSetAllocateInfo-apiVersion-07895 and -07896)",
  );
}
