import type { Site } from "../format/result.ts";
import { Ledger } from "../ledger/ledger.ts";
import { Outcome } from "../ledger/outcome.ts";
import { codeName } from "../scenario/result_codes.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { type Device, type Instruments, Unsupported } from "./device.ts";
import { Stopwatch } from "./measure/stopwatch.ts";
import { type Claim, descriptorCount, Pool } from "./pool.ts";
import type { PoolRecord } from "./record.ts";
import {
  allocationStreak,
  NO_STREAK,
  replacementStreak,
  type Streak,
  type Track,
  type Victims,
} from "./streaks.ts";
import { CLEAN_UP, Kind, SET_UP, type Tally } from "./tally.ts";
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
  readonly #track: Track;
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
    this.#track = { device, tally, stopwatch: this.stopwatch };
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
    if (!this.#device.rules.maintenance1 && !pool.ledger.fits(charge)) throw overBudgetOnVulkan10();
    const timed = this.#enter(Kind.allocate);
    const code = this.#device.allocate(pool.prepared, claim.request.prepared);
    this.#leave(Kind.allocate, pool, timed);
    this.#bookAllocation(claim, code, timed);
    return code;
  }

  /** Makes as many of `wanted` equal calls as can be one streak, which may be none. */
  allocateMany(claim: Claim, wanted: number): Streak {
    const { pool, charge } = claim;
    const due = this.stopwatch.due(Kind.allocate);
    const length = Math.min(wanted, due, pool.ledger.assuredCalls(charge));
    if (length === 0) return NO_STREAK;
    const timedCalls = length === due ? this.stopwatch.runLength(length) : 0;
    const streak = allocationStreak(this.#track, claim, length, timedCalls);
    pool.ledger.grant(charge, streak.granted);
    this.#bookStreak(claim, streak, Kind.allocate, timedCalls);
    return streak;
  }

  /** Likewise for rounds of freeing one set and allocating another. */
  replaceMany(victims: Victims, wanted: number): Streak {
    const { live, group, claim } = victims.lot;
    const { ledger } = claim.pool;
    if (live === 0 || live < group.size || !ledger.assuresReplacement(claim.charge)) {
      return NO_STREAK;
    }
    const sooner = this.stopwatch.due(Kind.free) < this.stopwatch.due(Kind.allocate)
      ? Kind.free
      : Kind.allocate;
    const due = this.stopwatch.due(sooner);
    const timed = due <= wanted ? sooner : undefined;
    const streak = replacementStreak(this.#track, victims, Math.min(wanted, due), timed);
    this.stopwatch.skip(Kind.free, streak.granted);
    if (streak.failure) ledger.release(claim.charge);
    this.#bookStreak(claim, streak, sooner, timed === undefined ? 0 : 1);
    return streak;
  }

  /** Frees the first `count` sets of the device's array, which the ledger has already released. */
  free(pool: Pool, count: number): void {
    const timed = this.#enter(Kind.free);
    const code = this.#device.free(pool.prepared, count);
    this.#leave(Kind.free, pool, timed);
    this.#bookFree(pool, code, timed);
  }

  reset(pool: Pool): void {
    const meter = pool.meter?.growth.returnedByReset ? undefined : pool.meter;
    if (meter) meter.across("returnedByReset", () => this.#reset(pool));
    else this.#reset(pool);
  }

  destroy(pool: Pool): void {
    if (pool.meter) pool.meter.across("returnedByDestroy", () => this.#destroy(pool));
    else this.#destroy(pool);
  }

  #bookStreak(
    claim: Claim,
    { granted, failure }: Streak,
    timedKind: Kind,
    timedCalls: number,
  ): void {
    const { pool } = claim;
    pool.record.outcomes[Outcome.ok]! += granted;
    this.stopwatch.skip(Kind.allocate, granted);
    if (failure?.kind === Kind.free) return this.#bookFree(pool, failure.code, false);
    if (failure) return this.#bookAllocation(claim, failure.code, false);
    if (timedCalls === 0) return;
    this.stopwatch.record(timedKind, pool.spec.maxSets, pool.liveSets, timedCalls);
    this.#chart(pool, this.#tally.numbered - 1);
    this.#pulse(this.stopwatch.time);
  }

  #bookAllocation(claim: Claim, code: number, timed: boolean): void {
    const { pool, charge } = claim;
    const { ledger } = pool;
    const outcome = ledger.judge(charge, code);
    pool.record.outcomes[outcome]!++;
    if (!ledger.guarantees(charge)) this.witness.unguaranteed(claim, outcome);
    if (code === 0) {
      if (outcome !== Outcome.ok) this.witness.overcommitted(claim);
      ledger.grant(charge);
    } else {
      this.witness.failed(claim, outcome, code);
      ledger.refuse(charge);
    }
    if (timed) this.#chart(pool);
    this.#tally.finishAllocation(outcome);
    if (timed || this.witness.news) this.#pulse(this.stopwatch.time);
  }

  #bookFree(pool: Pool, code: number, timed: boolean): void {
    pool.meter = undefined;
    if (code !== 0) this.#releaseFailed(pool, "vkFreeDescriptorSets", code);
    this.#finish(Kind.free, pool, timed);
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
    const timed = this.stopwatch.due(kind) === 1;
    this.stopwatch.skip(kind, 1);
    this.#tally.enter(kind);
    if (timed) this.stopwatch.start();
    return timed;
  }

  #leave(kind: Kind, pool: Pool, timed: boolean): void {
    if (timed) this.stopwatch.stop();
    this.#tally.leave();
    if (timed) this.stopwatch.record(kind, pool.spec.maxSets, pool.liveSets);
  }

  #finish(kind: Kind, pool: Pool, timed: boolean): void {
    // Destroying what a scenario left is our call, not the scenario's.
    if (this.#position.id === CLEAN_UP) return;
    if (timed) this.#chart(pool);
    this.#tally.finish(kind);
    if (timed) this.#pulse(this.stopwatch.time);
  }

  #chart(pool: Pool, call = this.#tally.numbered): void {
    if (this.#position.id <= SET_UP) return;
    this.witness.timeline.note(call, pool.ledger.budgets.occupancy());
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
