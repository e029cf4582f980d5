import { descriptorCount } from "../../model/scenario/descriptor_count.ts";
import { FULL_POOL_CODES } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Allocation, Pool } from "../calls/pool.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { SavedHandles } from "../calls/set_handles.ts";
import { sizeOf } from "../measure/growth.ts";
import type { MemoryTrend } from "../measure/memory_trend.ts";
import type { StepContext } from "../steps/context.ts";

/**
 * The result of an attempt to allocate one set. `retry` means that another pool may succeed,
 * `too-large` that the set exceeds the limits of an empty pool, and `failed` any other failure that
 * is not worth retrying.
 */
export type AllocationResult = "allocated" | "retry" | "too-large" | "failed";

/** The sets whose last use is in one frame. */
interface ExpiringSets {
  descriptors: number;
  /** `allocations` and `handles` are filled only if sets are freed individually. */
  allocations: Allocation[];
  handles: SavedHandles;
}

/** An allocator's pools, and which frames use their sets. Strategies make all their calls here. */
export class AllocatorPools {
  /** The frame that is being recorded. */
  frame = 0;
  /** The last frame that will use the set that is being allocated. */
  lastFrame = 0;
  freesSets = false;

  /**
   * Pools are kept until the run ends, so their count and their capacity are also the peak values.
   */
  readonly all = new Map<Pool, { lastFrame: number }>();
  capacity = 0;
  setCapacity = 0;
  /** The sets that are allocated from the pools, including those that no frame uses any more. */
  allocatedSets = 0;
  /** The descriptors of the sets that frames still use. */
  liveDescriptors = 0;
  totalDescriptorsAllocated = 0;
  failures = 0;
  resets = 0;
  frees = 0;

  #retired = -1;
  readonly #expiring = new Map<number, ExpiringSets>();

  constructor(
    private readonly context: StepContext,
    private readonly record: PoolRecord,
    /** How many frames may be unfinished at once, the one being recorded included. */
    readonly inFlight: number,
    /**
     * The result codes after which another pool is tried. If it is absent, every code qualifies.
     */
    private readonly recoverFrom?: readonly number[],
  ) {}

  create(spec: PoolSpec): Pool | undefined {
    const pool = this.context.caller.create(spec, this.record);
    if (pool) this.add(pool);
    return pool;
  }

  add(pool: Pool): void {
    this.all.set(pool, { lastFrame: -1 });
    this.capacity += descriptorCount(pool.spec);
    this.setCapacity += pool.spec.maxSets;
  }

  allocate(pool: Pool, request: AllocateInfo): AllocationResult {
    const allocation = pool.allocationOf(request);
    const code = this.#simulatedFailure(allocation) ?? this.context.caller.allocate(allocation);
    if (code === 0) {
      this.#trackSet(allocation);
      return "allocated";
    }
    this.failures++;
    if (!(this.recoverFrom?.includes(code) ?? true)) return "failed";
    // Unlike a new pool, a pool that was emptied by frees may be fragmented.
    if (pool.liveSets > 0 || pool.ledger.firstFree) return "retry";
    return pool.ledger.fits(allocation) ? "failed" : "too-large";
  }

  reset(pool: Pool): void {
    this.allocatedSets -= pool.liveSets;
    this.resets++;
    this.context.caller.reset(pool);
  }

  /** Whether every frame that uses a set of this pool has retired. */
  isIdle(pool: Pool): boolean {
    return this.all.get(pool)!.lastFrame <= this.#retired;
  }

  /** Marks a frame as finished on the GPU, which ends the use of the sets that expire with it. */
  retire(frame: number): void {
    this.#retired = frame;
    const expired = this.#expiring.get(frame);
    if (expired === undefined) return;
    this.#expiring.delete(frame);
    this.liveDescriptors -= expired.descriptors;
    expired.allocations.forEach((allocation, index) => {
      expired.handles.restore(index, this.context.device.handles, 0);
      this.context.caller.freeOne(allocation);
    });
    this.allocatedSets -= expired.allocations.length;
    this.frees += expired.allocations.length;
  }

  /** Starts to follow memory through the frames of the step with this label. */
  followMemory(step: string, frames: number): MemoryTrend | undefined {
    return this.context.followMemory({
      step,
      name: this.record.spec.name,
      unit: "frame",
      length: frames,
      load: () => {
        const allocated = this.all.keys().reduce((sum, pool) => sum + sizeOf(pool.contents), 0);
        const isOverfilled = this.all.keys().some(({ ledger }) =>
          ledger.limits.all.some(({ used, capacity }) => used > capacity)
        );
        return {
          allocated,
          inUse: isOverfilled ? this.liveDescriptors : undefined,
          otherCauses: this.failures + this.all.size,
        };
      },
    });
  }

  /** Destroys the pools, as an engine does at exit once the device is idle. */
  close(): void {
    for (const pool of this.all.keys()) this.context.caller.destroy(pool);
  }

  /**
   * Without a driver, an allocator is tested against the worst case: every limit is enforced, with
   * a result code that the allocator does not recover from, if there is one.
   */
  #simulatedFailure(allocation: Allocation): number | undefined {
    if (
      !this.context.simulation || this.record.owner !== "allocator" || !exceedsLimit(allocation)
    ) return undefined;
    this.context.caller.evidence.overcommitted(allocation);
    return FULL_POOL_CODES.find((code) => this.recoverFrom?.includes(code) === false) ??
      FULL_POOL_CODES[0];
  }

  #trackSet(allocation: Allocation): void {
    const use = this.all.get(allocation.pool)!;
    use.lastFrame = Math.max(use.lastFrame, this.lastFrame);
    let expiring = this.#expiring.get(this.lastFrame);
    if (expiring === undefined) {
      expiring = { descriptors: 0, allocations: [], handles: new SavedHandles() };
      this.#expiring.set(this.lastFrame, expiring);
    }
    const { descriptors } = allocation.info;
    expiring.descriptors += descriptors;
    this.liveDescriptors += descriptors;
    this.totalDescriptorsAllocated += descriptors;
    this.allocatedSets++;
    if (!this.freesSets) return;
    expiring.handles.save(expiring.allocations.length, this.context.device.handles, 0);
    expiring.allocations.push(allocation);
  }
}

function exceedsLimit({ lines }: Allocation): boolean {
  return lines.some(({ limit, amount }) => !limit.mayGrow && limit.used + amount > limit.capacity);
}
