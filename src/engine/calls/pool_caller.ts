import type { Site } from "../../model/format/result.ts";
import { Ledger } from "../../model/ledger/ledger.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import { updateAfterBindCount } from "../../model/scenario/descriptor_count.ts";
import { codeName, RESULT } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import { churnLoop, type ChurnLoopResult, type MixedChurn } from "../churn/loop.ts";
import { type ClockAndMemory, type OpaqueDevice, Unsupported } from "../device.ts";
import { CallTimer } from "../measure/call_timer.ts";
import { CallCode, type CallCounters, CLEAN_UP, SET_UP } from "./counters.ts";
import { EvidenceCollector } from "./evidence.ts";
import {
  allocateLoop,
  type FastLoopContext,
  type FastLoopResult,
  NO_CALLS,
  replaceLoop,
  type SetsToReplace,
} from "./fast_loops.ts";
import { GrowthTracker } from "./growth_tracker.ts";
import { type Allocation, Pool } from "./pool.ts";
import type { PoolRecord } from "./pool_record.ts";

/** The step, or the call of a capture, that is being executed. */
export interface StepPosition {
  id: number;
  label: string;
  captureCall?: number;
  /** The capture frame that starts at this step. */
  frame?: number;
  isLive?: boolean;
}

/**
 * Makes every pool call of a run: samples its latency, has the ledger classify it, and counts it.
 */
export class PoolCaller {
  readonly timer: CallTimer;
  readonly evidence: EvidenceCollector;
  readonly growth: GrowthTracker;
  readonly livePools = new Set<Pool>();
  readonly creationCodes: Record<string, number> = {};
  readonly #device: OpaqueDevice;
  readonly #counters: CallCounters;
  readonly #loopContext: FastLoopContext;
  readonly #onProgress: (time: number) => void;
  #position: StepPosition = { id: SET_UP, label: "set-up" };
  /** The descriptors of all live update-after-bind pools, by `PoolSpec.device`. */
  readonly #updateAfterBindDescriptors = new Map<number | undefined, number>();

  /** `onProgress` is called after each timed call, and as soon as a new kind of finding appears. */
  constructor(
    device: OpaqueDevice,
    instruments: ClockAndMemory,
    counters: CallCounters,
    onProgress: (time: number) => void,
  ) {
    this.#device = device;
    this.#counters = counters;
    this.#onProgress = onProgress;
    this.timer = new CallTimer(instruments);
    this.growth = new GrowthTracker(instruments);
    this.#loopContext = { device, counters, timer: this.timer };
    this.evidence = new EvidenceCollector(device, counters, this.site);
  }

  moveTo(position: StepPosition): void {
    this.#position = position;
    this.#counters.step = position.id;
    if (position.frame !== undefined) this.#counters.frame = position.frame;
  }

  /** Identifies the call in progress, or the next call if none is in progress. */
  readonly site = (): Site => ({
    call: this.#counters.numbered + 1,
    step: this.#position.label,
    captureCall: this.#position.captureCall,
    frame: this.#counters.frame || undefined,
    ...this.#position.isLive && { isLive: true },
  });

  /** Creates a pool. Returns undefined if vkCreateDescriptorPool fails. */
  create(spec: PoolSpec, record: PoolRecord): Pool | undefined {
    const { rules } = this.#device;
    const ledger = new Ledger(spec, rules.vulkan10Codes, this.site);
    const pool = new Pool(spec, this.#device.preparePool(spec), ledger, record);
    const total = (this.#updateAfterBindDescriptors.get(spec.device) ?? 0) +
      updateAfterBindCount(spec);
    record.noteCreation(spec, total, rules.maxUpdateAfterBindDescriptors, this.site);

    this.#counters.descriptorsCreated += spec.sizes.reduce(
      (sum, { count }) => sum + count,
      spec.maxSets,
    );
    this.growth.moveTo(pool);
    const timed = this.#enter(CallCode.create);
    const code = this.#device.create(pool.prepared);
    this.#leave(CallCode.create, pool, timed);

    this.creationCodes[codeName(code)] = (this.creationCodes[codeName(code)] ?? 0) + 1;
    if (code === 0) {
      this.livePools.add(pool);
      this.#updateAfterBindDescriptors.set(spec.device, total);
    } else if (this.#device.hostMemory?.failedInLastCall) {
      const isRight = code === RESULT.VK_ERROR_OUT_OF_HOST_MEMORY;
      if (!isRight) record.wrongCreationCode ??= { site: this.site(), code };
    } else {
      (record.failedCreation ??= { site: this.site(), code, count: 0 }).count++;
    }
    this.#finish(CallCode.create, pool, timed);
    return code === 0 ? pool : undefined;
  }

  /** Returns the result code. On success, the new handles are in `device.handles`. */
  allocate(allocation: Allocation): number {
    const { pool, info } = allocation;
    this.growth.moveTo(pool);
    if (!pool.ledger.fits(allocation)) {
      if (!this.#device.rules.maintenance1) throw exceedsLimitsOnVulkan10();
      this.growth.beforeExceeding(allocation);
    }
    const timed = this.#enter(CallCode.allocate);
    const code = this.#device.allocate(pool.prepared, info.prepared);
    this.#leave(CallCode.allocate, pool, timed);
    this.#countAllocation(allocation, code, timed);
    return code;
  }

  /**
   * Repeats an allocation up to `wanted` times in a fast loop. The loop makes only the calls that
   * the ledger guarantees, which may be none, and stops after the next timed call. With `keep`,
   * which needs a request for a single set, the new handles are stored in slots 1 to `granted`.
   */
  allocateMany(allocation: Allocation, wanted: number, keep: boolean): FastLoopResult {
    const { ledger } = allocation.pool;
    const due = this.timer.due(CallCode.allocate);
    const length = Math.min(wanted, due, ledger.guaranteedCalls(allocation));
    if (length === 0) return NO_CALLS;
    const timedCalls = length === due ? this.timer.runLength(length) : 0;
    this.growth.moveTo(allocation.pool);
    const result = allocateLoop(this.#loopContext, allocation, length, timedCalls, keep);
    ledger.grant(allocation, result.granted);
    this.#countLoop(allocation, result, CallCode.allocate, timedCalls);
    return result;
  }

  /** Like `allocateMany`, for up to `wanted` rounds that each free a set and allocate another. */
  replaceMany(replaced: SetsToReplace, wanted: number): FastLoopResult {
    const { live, group, allocation } = replaced.sets;
    const { ledger } = allocation.pool;
    if (live === 0 || live < group.size || !ledger.guaranteesReplacement(allocation)) {
      return NO_CALLS;
    }
    const sooner = this.timer.due(CallCode.free) < this.timer.due(CallCode.allocate)
      ? CallCode.free
      : CallCode.allocate;
    const due = this.timer.due(sooner);
    const timed = due <= wanted ? sooner : undefined;
    this.growth.beforeFree(allocation.pool);
    const result = replaceLoop(this.#loopContext, replaced, Math.min(wanted, due), timed);
    this.timer.skip(CallCode.free, result.granted);
    // A complete round leaves the pool's usage unchanged, but a failed round has released a set.
    if (result.failure) ledger.release(allocation);
    this.#countLoop(allocation, result, sooner, timed === undefined ? 0 : 1);
    return result;
  }

  /**
   * Runs up to `wanted` rounds of churn with mixed layouts in a fast loop. All the sets in the
   * churn's group must belong to the churn's pool.
   */
  churnMany(mixed: MixedChurn, wanted: number): ChurnLoopResult {
    const { pool } = mixed.churn.kinds[0]!.allocation;
    this.growth.beforeFree(pool);
    const result = churnLoop(
      this.#loopContext,
      mixed,
      wanted,
      this.evidence.fragmentation.attempts,
    );
    // For speed, the loop does not call `leave` between its calls, where nothing can crash.
    this.#counters.leave();
    const { granted, frees, timed, failure } = result;
    pool.record.outcomes[Outcome.ok]! += granted;
    mixed.churn.kinds.forEach(({ allocation }, kind) => {
      pool.record.setCounts.countCalls(allocation.tallies, mixed.granted[kind]!);
      mixed.granted[kind] = 0;
    });
    this.timer.skip(CallCode.allocate, granted + +(failure?.kind === CallCode.allocate));
    this.timer.skip(CallCode.free, frees);
    if (timed !== undefined) {
      this.timer.record(timed, pool.spec.maxSets, pool.liveSets);
      this.#noteOccupancy(pool, this.#counters.numbered - 1);
    }
    if (failure?.kind === CallCode.free) this.#countFree(pool, failure.code, false);
    else if (failure) this.#countAllocation(failure.allocation, failure.code, false);
    if (timed !== undefined) this.#onProgress(this.timer.time);
    return result;
  }

  /** Frees the set in slot 0 of `device.handles`, which was allocated by `allocation`. */
  freeOne(allocation: Allocation): void {
    this.release(allocation);
    this.freeReleased(allocation.pool, 1);
  }

  /** Has the ledger release a set, which the caller must then pass to `freeReleased`. */
  release(allocation: Allocation): void {
    this.growth.beforeFree(allocation.pool);
    allocation.pool.ledger.release(allocation);
  }

  /** Frees the first `count` sets of `device.handles`, which the ledger has already released. */
  freeReleased(pool: Pool, count: number): void {
    const timed = this.#enter(CallCode.free);
    const code = this.#device.free(pool.prepared, count);
    this.#leave(CallCode.free, pool, timed);
    this.#countFree(pool, code, timed);
  }

  reset(pool: Pool): void {
    this.growth.measureRelease("reset", pool, () => this.#reset(pool));
  }

  destroy(pool: Pool): void {
    this.growth.measureRelease("destroy", pool, () => this.#destroy(pool));
  }

  #countLoop(
    allocation: Allocation,
    { granted, failure }: FastLoopResult,
    timedKind: CallCode,
    timedCalls: number,
  ): void {
    const { pool } = allocation;
    pool.record.outcomes[Outcome.ok]! += granted;
    pool.record.setCounts.countCalls(allocation.tallies, granted);
    this.timer.skip(CallCode.allocate, granted);
    if (failure?.kind === CallCode.free) return this.#countFree(pool, failure.code, false);
    if (failure) return this.#countAllocation(allocation, failure.code, false);
    this.growth.afterSuccess(false);
    if (timedCalls === 0) return;
    this.timer.record(timedKind, pool.spec.maxSets, pool.liveSets, timedCalls);
    this.#noteOccupancy(pool, this.#counters.numbered - 1);
    this.#onProgress(this.timer.time);
  }

  #countAllocation(allocation: Allocation, code: number, timed: boolean): void {
    const { pool } = allocation;
    const { ledger } = pool;
    const wasInjected = code !== 0 && this.#device.hostMemory?.failedInLastCall;
    const outcome = wasInjected ? Outcome.outOfMemory : ledger.judge(allocation, code);
    pool.record.outcomes[outcome]!++;
    pool.record.setCounts.countCalls(allocation.tallies, 1);
    if (!ledger.guarantees(allocation)) this.evidence.unguaranteed(allocation, outcome);
    if (code === 0) {
      if (outcome !== Outcome.ok) this.evidence.overcommitted(allocation);
      ledger.grant(allocation);
      this.growth.afterSuccess(outcome !== Outcome.ok);
    } else {
      pool.record.setCounts.countFailure(allocation.tallies, outcome);
      if (wasInjected) this.evidence.failedForHostMemory(allocation, code);
      else this.evidence.failed(allocation, outcome, code);
      ledger.recordFailure(allocation);
      this.growth.afterFailure();
    }
    if (timed) this.#noteOccupancy(pool);
    this.#counters.finishAllocation(outcome);
    if (timed || this.evidence.hasNewFinding) this.#onProgress(this.timer.time);
  }

  #countFree(pool: Pool, code: number, timed: boolean): void {
    if (code !== 0) this.#releaseFailed(pool, "vkFreeDescriptorSets", code);
    this.#finish(CallCode.free, pool, timed);
  }

  #reset(pool: Pool): void {
    const timed = this.#enter(CallCode.reset);
    const code = this.#device.reset(pool.prepared);
    this.#leave(CallCode.reset, pool, timed);

    if (timed) this.#noteOccupancy(pool);
    pool.notifyResetListeners();
    pool.ledger.reset();
    pool.record.resets++;
    if (code !== 0) this.#releaseFailed(pool, "vkResetDescriptorPool", code);
    this.#finish(CallCode.reset, pool, timed);
  }

  #destroy(pool: Pool): void {
    const timed = this.#enter(CallCode.destroy);
    this.#device.destroy(pool.prepared);
    this.#leave(CallCode.destroy, pool, timed);

    pool.notifyResetListeners();
    pool.ledger.reset();
    pool.record.keepPeaks(pool.ledger.limits.all);
    this.livePools.delete(pool);
    const total = this.#updateAfterBindDescriptors.get(pool.spec.device)!;
    this.#updateAfterBindDescriptors.set(pool.spec.device, total - updateAfterBindCount(pool.spec));
    this.#finish(CallCode.destroy, pool, timed);
  }

  #releaseFailed(pool: Pool, command: string, code: number): void {
    pool.record.failedRelease ??= { site: this.site(), command, code };
    pool.ledger.suspend();
  }

  #enter(kind: CallCode): boolean {
    const timed = this.timer.due(kind) === 1;
    this.timer.skip(kind, 1);
    this.#counters.enter(kind);
    if (timed) this.timer.start();
    return timed;
  }

  #leave(kind: CallCode, pool: Pool, timed: boolean): void {
    if (timed) this.timer.stop();
    this.#counters.leave();
    if (timed) this.timer.record(kind, pool.spec.maxSets, pool.liveSets);
  }

  #finish(kind: CallCode, pool: Pool, timed: boolean): void {
    // The calls that destroy leftover pools are poolscope's, so the scenario's counts omit them.
    if (this.#position.id === CLEAN_UP) return;
    if (timed) this.#noteOccupancy(pool);
    this.#counters.finish(kind);
    if (timed) this.#onProgress(this.timer.time);
  }

  #noteOccupancy(pool: Pool, call = this.#counters.numbered): void {
    if (this.#position.id <= SET_UP) return;
    this.evidence.timeline.note(call, pool.ledger.limits.occupancy());
  }
}

function exceedsLimitsOnVulkan10(): Unsupported {
  return new Unsupported(
    "the scenario exceeds a pool's limits, which is invalid usage on Vulkan 1.0 without " +
      "VK_KHR_maintenance1 (VUID-VkDescriptorSetAllocateInfo-apiVersion-07895 and -07896)",
  );
}
