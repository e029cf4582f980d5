import type { AllocatorSpec, PoolSpec } from "../../scenario/types.ts";
import type { Caller } from "../caller.ts";
import { type Claim, descriptorCount, type Pool, type Request } from "../pool.ts";
import type { PoolRecord } from "../record.ts";
import type { Attempt, Depot } from "./strategy.ts";

/** The sets whose last frame is one and the same. */
interface Cohort {
  descriptors: number;
  /** Kept only where sets are freed one by one. */
  claims: Claim[];
  handles: number[];
}

/** An allocator's pools, and which frames use their sets. */
export class FrameDepot implements Depot {
  frame = 0;
  /** The last frame that will use the set being asked for. */
  lastFrame = 0;
  freesSets = false;

  /** Pools are kept until the run ends, so the count and the capacity are also their peaks. */
  readonly pools = new Map<Pool, { lastFrame: number }>();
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
  readonly #cohorts = new Map<number, Cohort>();

  constructor(
    private readonly spec: AllocatorSpec,
    private readonly record: PoolRecord,
    private readonly caller: Caller,
    private readonly handles: Int32Array,
    readonly inFlight: number,
  ) {}

  create(spec: PoolSpec): Pool | undefined {
    const pool = this.caller.create(spec, this.record);
    if (pool) {
      this.pools.set(pool, { lastFrame: -1 });
      this.capacity += descriptorCount(spec);
      this.setCapacity += spec.maxSets;
    }
    return pool;
  }

  allocate(pool: Pool, request: Request): Attempt {
    const claim = pool.claim(request);
    const code = this.caller.allocate(claim);
    if (code === 0) {
      this.#lease(claim);
      return "served";
    }
    this.failures++;
    if (!(this.spec.recoverFrom?.includes(code) ?? true)) return "refused";
    if (pool.liveSets > 0) return "retry";
    return pool.ledger.fits(claim.charge) ? "refused" : "too-large";
  }

  reset(pool: Pool): void {
    this.heldSets -= pool.liveSets;
    this.resets++;
    this.caller.reset(pool);
  }

  isIdle(pool: Pool): boolean {
    return this.pools.get(pool)!.lastFrame <= this.#retired;
  }

  /** The GPU has finished this frame, so the sets that it was the last to use are dead. */
  retire(frame: number): void {
    this.#retired = frame;
    const cohort = this.#cohorts.get(frame);
    if (cohort === undefined) return;
    this.#cohorts.delete(frame);
    this.liveDescriptors -= cohort.descriptors;
    cohort.claims.forEach(({ pool, charge }, index) => {
      this.handles[0] = cohort.handles[2 * index]!;
      this.handles[1] = cohort.handles[2 * index + 1]!;
      pool.ledger.release(charge);
      this.caller.free(pool, 1);
    });
    this.heldSets -= cohort.claims.length;
    this.frees += cohort.claims.length;
  }

  /** As an engine does at exit, once the device is idle. */
  close(): void {
    for (const pool of this.pools.keys()) this.caller.destroy(pool);
  }

  #lease(claim: Claim): void {
    const use = this.pools.get(claim.pool)!;
    use.lastFrame = Math.max(use.lastFrame, this.lastFrame);
    let cohort = this.#cohorts.get(this.lastFrame);
    if (cohort === undefined) {
      this.#cohorts.set(this.lastFrame, cohort = { descriptors: 0, claims: [], handles: [] });
    }
    const { descriptors } = claim.request;
    cohort.descriptors += descriptors;
    this.liveDescriptors += descriptors;
    this.servedDescriptors += descriptors;
    this.heldSets++;
    if (!this.freesSets) return;
    cohort.claims.push(claim);
    cohort.handles.push(this.handles[0]!, this.handles[1]!);
  }
}
