import type { AllocatorResult, Memory } from "../../model/format/result.ts";
import { GROWTH_FACTOR, GROWTH_SETS, MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import { Ledger } from "../../model/ledger/ledger.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { AllocatorSpec, FramesStep } from "../../model/scenario/types.ts";
import type { AllocateInfo } from "../calls/pool.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { Histogram } from "../measure/histogram.ts";
import { difference } from "../measure/memory_change.ts";
import type { StepContext } from "../steps/context.ts";
import { AllocatorPools } from "./allocator_pools.ts";
import { STRATEGY_FACTORIES } from "./strategies.ts";
import type { Strategy } from "./strategy.ts";
import { Workload } from "./workload.ts";

const CURVE_POINTS = 48;

/** The number of sets must rise by more than this factor to count as growth rather than noise. */
const LEVEL_TOLERANCE = 1.25;

/** Rounding a tiny pool up to whole pages gives no lab driver space for more sets than this. */
const MAX_SETS_FROM_PAGE_ROUNDING = 512;

/** Runs one workload on one allocator. Frames are simulated: nothing is submitted to the GPU. */
export class FrameRun {
  /** The layouts that do not fit even in the allocator's largest pool. */
  readonly oversized: AllocateInfo[];
  readonly #pools: AllocatorPools;
  readonly #strategy: Strategy;
  readonly #workload: Workload;
  /** Requests that exceeded the limits of an empty pool. Retrying them would only use up pools. */
  readonly #tooLarge = new Set<AllocateInfo>();
  readonly #frameTimes = new Histogram();
  readonly #curve: AllocatorResult["curve"] = { frames: [], pools: [], sets: [], host: [] };
  readonly #counts = {
    frames: 0,
    requests: 0,
    unserved: 0,
    recoveredFailures: 0,
    overcommitted: 0,
  };
  /** The last frame in which the allocator grew, and its size then. */
  readonly #level = { frame: 0, pools: 0, sets: 0 };
  /** The live descriptors and the descriptor capacity, each summed over all frames. */
  readonly #use = { live: 0, capacity: 0 };
  /** Memory growth after the first frame, which is excluded because it creates the first pool. */
  readonly #sinceFirstFrame = { origin: 0, bytes: 0, frames: 0 };

  constructor(
    readonly spec: AllocatorSpec,
    readonly record: PoolRecord,
    readonly step: FramesStep,
    private readonly label: string,
    private readonly context: StepContext,
  ) {
    this.#pools = new AllocatorPools(context, record, step.inFlight, spec.recoverFrom);
    this.#strategy = STRATEGY_FACTORIES[spec.strategy](spec, this.#pools);
    this.#pools.freesSets = this.#strategy.freesSets;
    this.#workload = new Workload(step, context.infos);
    this.oversized = [...new Set(this.#workload.infos)].filter((request) => {
      const ledger = new Ledger(this.#strategy.largestPool(request), false, () => ({}));
      return ledger.charge(request.costs).lines
        .some(({ limit, amount }) => !limit.mayGrow && amount > limit.capacity);
    });
  }

  execute(random: Random): void {
    const { now, memory, workingSetResolution } = this.context.instruments;
    const overcommittedBefore = this.record.outcomes[Outcome.overcommitted]!;
    const stride = Math.ceil(this.step.count / CURVE_POINTS);
    const trend = this.#pools.followMemory(this.label, this.step.count);
    const before = memory();
    for (let frame = 0; frame < this.step.count; frame++) {
      const start = now();
      this.#frame(frame, random);
      this.#frameTimes.add((now() - start) * 1e6);
      this.#counts.overcommitted = this.record.outcomes[Outcome.overcommitted]! -
        overcommittedBefore;
      this.#updateLevel(frame);
      trend?.advance(1);
      if ((frame + 1) % stride === 0 || frame === 0 || frame + 1 === this.step.count) {
        const { host, device } = difference(memory(), before);
        const isNoise = host !== null && host < (workingSetResolution ?? -Infinity);
        this.#addToCurve(frame, { host: isNoise ? null : host, device });
      }
    }
    this.#pools.close();
  }

  read(): AllocatorResult {
    const { all, capacity, resets, frees } = this.#pools;
    const leak = this.#leak();
    // A pool that is still filling also looks stable, so stability needs a reset or a free.
    const levelled = !leak && resets + frees > 0;
    const { live, capacity: offered } = this.#use;
    // A frame that lasts up to 1.5 clock steps is usually measured as one step.
    const resolutionNs = Math.ceil(1.5 * (this.context.instruments.clockStepNs ?? 0));
    return {
      name: this.spec.name,
      strategy: this.spec.strategy,
      step: this.label,
      ...this.#counts,
      layoutsTooLarge: this.oversized.length,
      poolsCreated: all.size,
      peakPools: all.size,
      peakCapacity: capacity,
      resets,
      wastedShare: offered > 0 ? Math.round(Math.max(0, 1 - live / offered) * 1000) / 1000 : 0,
      frameTime: {
        resolutionNs,
        medianNs: Math.max(resolutionNs, this.#frameTimes.quantile(0.5)),
        p99Ns: Math.max(resolutionNs, this.#frameTimes.quantile(0.99)),
      },
      levelFromFrame: levelled ? this.#level.frame : null,
      leak,
      curve: this.#curve,
    };
  }

  #frame(frame: number, random: Random): void {
    const { inFlight } = this.step;
    this.#pools.frame = frame;
    if (frame >= inFlight) {
      this.#pools.retire(frame - inFlight);
      this.#strategy.retire(frame - inFlight);
    }
    this.#workload.frame(frame, random, (info, lastFrame) => {
      this.#pools.lastFrame = lastFrame;
      this.#allocate(info);
    });
  }

  #allocate(request: AllocateInfo): void {
    const failuresBefore = this.#pools.failures;
    const attempt = this.#tooLarge.has(request) ? "failed" : this.#strategy.allocate(request);
    this.#counts.requests++;
    if (attempt === "allocated") {
      this.#counts.recoveredFailures += this.#pools.failures - failuresBefore;
    } else this.#counts.unserved++;
    if (attempt === "too-large") this.#tooLarge.add(request);
  }

  #updateLevel(frame: number): void {
    const { all, allocatedSets, liveDescriptors, capacity, setCapacity } = this.#pools;
    this.#counts.frames = frame + 1;
    this.#use.live += liveDescriptors;
    this.#use.capacity += capacity;
    // Only sets beyond maxSets count as growth, because the others use memory that is reserved.
    const sets = Math.max(allocatedSets, setCapacity);
    if (all.size > this.#level.pools || sets > this.#level.sets * LEVEL_TOLERANCE) {
      Object.assign(this.#level, {
        frame,
        pools: all.size,
        sets: Math.max(sets, this.#level.sets),
      });
    }
  }

  #addToCurve(frame: number, grew: Memory): void {
    const since = this.#sinceFirstFrame;
    const total = (grew.host ?? 0) + (grew.device ?? 0);
    if (frame === 0) since.origin = total;
    [since.bytes, since.frames] = [total - since.origin, frame];
    this.#curve.frames.push(frame + 1);
    this.#curve.pools.push(this.#pools.all.size);
    this.#curve.sets.push(this.#pools.allocatedSets);
    this.#curve.host.push(grew.host);
  }

  /**
   * An allocator leaks if it holds sets that no frame uses, has never had a failure, a reset or a
   * free, and has exceeded its pools' limits by more than a driver's slack can explain.
   */
  #leak(): AllocatorResult["leak"] {
    const {
      allocatedSets,
      totalDescriptorsAllocated,
      capacity,
      setCapacity,
      failures,
      resets,
      frees,
    } = this.#pools;
    const { frames } = this.#counts;
    const someHaveExpired = this.step.sets.some(({ perFrame, life }) =>
      perFrame.max > 0 && frames > this.step.inFlight + life.max
    );
    const setsOver = allocatedSets / setCapacity;
    // Slack comes from all of a pool's limits sharing one block, which is rounded up to whole
    // pages.
    const exceedsSlack = setsOver >= 2 && totalDescriptorsAllocated >= 2 * capacity &&
      allocatedSets >= MAX_SETS_FROM_PAGE_ROUNDING;
    const growsSilently = setsOver >= GROWTH_FACTOR && allocatedSets >= GROWTH_SETS;
    if (failures + resets + frees > 0 || !someHaveExpired || !(exceedsSlack || growsSilently)) {
      return null;
    }
    const { bytes, frames: over } = this.#sinceFirstFrame;
    return {
      setsPerFrame: Math.round(allocatedSets / frames * 10) / 10,
      bytesPerFrame: bytes >= MEMORY_RESOLUTION ? Math.round(bytes / over) : null,
    };
  }
}
