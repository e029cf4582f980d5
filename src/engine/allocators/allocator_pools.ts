import { descriptorCount } from "../../model/scenario/descriptor_count.ts";
import { FULL_POOL_CODES } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { AllocateInfo, Allocation, Pool } from "../calls/pool.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { SavedHandles } from "../calls/set_handles.ts";
import type { StepContext } from "../steps/context.ts";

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
    private readonly context: StepContext,
    private readonly record: PoolRecord,
    /** How many frames may be unfinished at once, the one being recorded included. */
    readonly inFlight: number,
    /** The codes after which another pool is tried; absent means any. */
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
    const code = this.#refusalInSimulation(allocation) ?? this.context.caller.allocate(allocation);
    if (code === 0) {
      this.#trackSet(allocation);
      return "served";
    }
    this.failures++;
    if (!(this.recoverFrom?.includes(code) ?? true)) return "refused";
    // A pool that frees have emptied may still be fragmented, unlike a new one.
    if (pool.liveSets > 0 || pool.ledger.firstFree) return "retry";
    return pool.ledger.fits(allocation) ? "refused" : "too-large";
  }

  reset(pool: Pool): void {
    this.heldSets -= pool.liveSets;
    this.resets++;
    this.context.caller.reset(pool);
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
      expired.handles.restore(index, this.context.device.handles, 0);
      this.context.caller.freeOne(allocation);
    });
    this.heldSets -= expired.allocations.length;
    this.frees += expired.allocations.length;
  }

  /** Destroys the pools, as an engine does at exit once the device is idle. */
  close(): void {
    for (const pool of this.all.keys()) this.context.caller.destroy(pool);
  }

  /** With no driver, an allocator meets the strictest one, which picks the code that it handles worst. */
  #refusalInSimulation(allocation: Allocation): number | undefined {
    if (
      !this.context.simulation || this.record.owner !== "allocator" || !passesBudget(allocation)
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
    this.servedDescriptors += descriptors;
    this.heldSets++;
    if (!this.freesSets) return;
    expiring.handles.save(expiring.allocations.length, this.context.device.handles, 0);
    expiring.allocations.push(allocation);
  }
}

function passesBudget({ lines }: Allocation): boolean {
  return lines.some(({ budget, amount }) =>
    !budget.mayGrow && budget.used + amount > budget.capacity
  );
}
