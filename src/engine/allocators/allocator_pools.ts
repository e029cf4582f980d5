import type { AllocatorSpec, PoolSpec } from "../../scenario/types.ts";
import { type AllocateInfo, type Allocation, descriptorCount, type Pool } from "../pool.ts";
import type { PoolCaller } from "../pool_caller.ts";
import type { PoolRecord } from "../pool_record.ts";
import { SavedHandles, type SetHandles } from "../set_handles.ts";

/**
 * How an attempt at one set ended. After `retry`, another pool may serve it. `too-large` is a set
 * that an empty pool has no room for, and `refused` any other failure that is not worth retrying.
 */
export type AllocationResult = "served" | "retry" | "too-large" | "refused";

/** The sets that one frame is the last to use. */
interface ExpiringSets {
  descriptors: number;
  /** These two are filled only where sets are freed one by one. */
  allocations: Allocation[];
  handles: SavedHandles;
}

/** An allocator's pools, and which frames use their sets. A strategy makes its calls through this. */
export class AllocatorPools {
  /** The frame that is being recorded. */
  frame = 0;
  /** The last frame that will use the set being asked for. */
  lastFrame = 0;
  freesSets = false;

  /** Pools are kept until the run ends, so the count and the capacity are also their peaks. */
  readonly all = new Map<Pool, { lastFrame: number }>();
  capacity = 0;
  setCapacity = 0;
  /** Sets that the pools hold, dead ones included, and the descriptors of those in use. */
  heldSets = 0;
  liveDescriptors = 0;
  servedDescriptors = 0;
  failures = 0;
  resets = 0;
  frees = 0;

  #retired = -1;
  readonly #expiring = new Map<number, ExpiringSets>();

  constructor(
    private readonly spec: AllocatorSpec,
    private readonly record: PoolRecord,
    private readonly caller: PoolCaller,
    private readonly handles: SetHandles,
    /** How many frames may be unfinished at once, the one being recorded included. */
    readonly inFlight: number,
  ) {}

  create(spec: PoolSpec): Pool | undefined {
    const pool = this.caller.create(spec, this.record);
    if (pool) {
      this.all.set(pool, { lastFrame: -1 });
      this.capacity += descriptorCount(spec);
      this.setCapacity += spec.maxSets;
    }
    return pool;
  }

  allocate(pool: Pool, request: AllocateInfo): AllocationResult {
    const allocation = pool.allocationOf(request);
    const code = this.caller.allocate(allocation);
    if (code === 0) {
      this.#trackSet(allocation);
      return "served";
    }
    this.failures++;
    if (!(this.spec.recoverFrom?.includes(code) ?? true)) return "refused";
    if (pool.liveSets > 0) return "retry";
    return pool.ledger.fits(allocation) ? "refused" : "too-large";
  }

  reset(pool: Pool): void {
    this.heldSets -= pool.liveSets;
    this.resets++;
    this.caller.reset(pool);
  }

  /** Whether every frame that uses a set of this pool has retired. */
  isIdle(pool: Pool): boolean {
    return this.all.get(pool)!.lastFrame <= this.#retired;
  }

  /** The GPU has finished this frame, so the sets that it was the last to use are dead. */
  retire(frame: number): void {
    this.#retired = frame;
    const expired = this.#expiring.get(frame);
    if (expired === undefined) return;
    this.#expiring.delete(frame);
    this.liveDescriptors -= expired.descriptors;
    expired.allocations.forEach((allocation, index) => {
      expired.handles.restore(index, this.handles, 0);
      this.caller.freeOne(allocation);
    });
    this.heldSets -= expired.allocations.length;
    this.frees += expired.allocations.length;
  }

  /** Destroys the pools, as an engine does at exit once the device is idle. */
  close(): void {
    for (const pool of this.all.keys()) this.caller.destroy(pool);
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
    this.servedDescriptors += descriptors;
    this.heldSets++;
    if (!this.freesSets) return;
    expiring.handles.save(expiring.allocations.length, this.handles, 0);
    expiring.allocations.push(allocation);
  }
}
