import type { AllocatorResult, Memory } from "../../model/format/result.ts";
import { GROWTH_FACTOR, GROWTH_SETS, MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import { Ledger } from "../../model/ledger/ledger.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { AllocatorSpec, FramesStep } from "../../model/scenario/types.ts";
import type { AllocateInfo } from "../calls/pool.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { difference } from "../measure/growth.ts";
import { Histogram } from "../measure/histogram.ts";
import type { StepContext } from "../steps/context.ts";
import { AllocatorPools } from "./allocator_pools.ts";
import { STRATEGY_FACTORIES } from "./strategies.ts";
import type { Strategy } from "./strategy.ts";
import { Workload } from "./workload.ts";

const CURVE_POINTS = 48;

/** A rise of less than this in the sets held is the workload's own variation. */
const LEVEL_TOLERANCE = 1.25;

/** No lab driver fits more sets than this into a tiny pool. */
const PAST_PAGE_ROUNDING = 512;

/** One workload on one allocator. Frames are only counted: nothing is submitted to the GPU. */
export class FrameRun {
  /** The layouts that even the allocator's largest pool has no room for. */
  readonly oversized: AllocateInfo[];
  readonly #pools: AllocatorPools;
  readonly #strategy: Strategy;
  readonly #workload: Workload;
  /** AllocateInfos that an empty pool has refused. Asking again would only use up pools. */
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
  readonly #level = { frame: 0, pools: 0, sets: 0 };
  readonly #use = { live: 0, capacity: 0 };
  /** Memory taken since the first frame, which also paid for making the pool. */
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
        .some(({ budget, amount }) => !budget.mayGrow && amount > budget.capacity);
    });
  }

  execute(random: Random): void {
    const { now, memory, workingSetResolution } = this.context.instruments;
    const overcommittedBefore = this.record.outcomes[Outcome.overcommitted]!;
    const stride = Math.ceil(this.step.count / CURVE_POINTS);
    const before = memory();
    for (let frame = 0; frame < this.step.count; frame++) {
      const start = now();
      this.#frame(frame, random);
      this.#frameTimes.add((now() - start) * 1e6);
      this.#counts.overcommitted = this.record.outcomes[Outcome.overcommitted]! -
        overcommittedBefore;
      this.#updateLevel(frame);
      if ((frame + 1) % stride === 0 || frame === 0 || frame + 1 === this.step.count) {
        this.#addToCurve(frame, difference(memory(), before, workingSetResolution));
      }
    }
    this.#pools.close();
  }

  read(): AllocatorResult {
    const { all, capacity, resets, frees } = this.#pools;
    const leak = this.#leak();
    // Until something has been recycled, a pool that is still filling looks level too.
    const levelled = !leak && resets + frees > 0;
    const { live, capacity: offered } = this.#use;
    // Frames of up to a step and a half of the clock mostly read as one step.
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
      this.#serve(info);
    });
  }

  #serve(request: AllocateInfo): void {
    const failuresBefore = this.#pools.failures;
    const attempt = this.#tooLarge.has(request) ? "refused" : this.#strategy.allocate(request);
    this.#counts.requests++;
    if (attempt === "served") {
      this.#counts.recoveredFailures += this.#pools.failures - failuresBefore;
    } else this.#counts.unserved++;
    if (attempt === "too-large") this.#tooLarge.add(request);
  }

  #updateLevel(frame: number): void {
    const { all, heldSets, liveDescriptors, capacity, setCapacity } = this.#pools;
    this.#counts.frames = frame + 1;
    this.#use.live += liveDescriptors;
    this.#use.capacity += capacity;
    // Sets that fit the pools take nothing new; only those past maxSets do.
    const sets = Math.max(heldSets, setCapacity);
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
    this.#curve.sets.push(this.#pools.heldSets);
    this.#curve.host.push(grew.host);
  }

  /**
   * An allocator leaks when it holds dead sets, is still waiting for its first refusal, and is
   * further past its pool than a driver's slack would explain.
   */
  #leak(): AllocatorResult["leak"] {
    const { heldSets, servedDescriptors, capacity, setCapacity, failures, resets, frees } =
      this.#pools;
    const { frames } = this.#counts;
    const someAreDead = this.step.sets.some(({ perFrame, life }) =>
      perFrame.max > 0 && frames > this.step.inFlight + life.max
    );
    const setsOver = heldSets / setCapacity;
    // Slack is one block of memory shared by all budgets, rounded up to whole pages.
    const pastAllSlack = setsOver >= 2 && servedDescriptors >= 2 * capacity &&
      heldSets >= PAST_PAGE_ROUNDING;
    const growsSilently = setsOver >= GROWTH_FACTOR && heldSets >= GROWTH_SETS;
    if (failures + resets + frees > 0 || !someAreDead || !(pastAllSlack || growsSilently)) {
      return null;
    }
    const { bytes, frames: over } = this.#sinceFirstFrame;
    return {
      setsPerFrame: Math.round(heldSets / frames * 10) / 10,
      bytesPerFrame: bytes >= MEMORY_RESOLUTION ? Math.round(bytes / over) : null,
    };
  }
}
