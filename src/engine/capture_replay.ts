import { CAPTURE_STEP } from "../format/sites.ts";
import type { CallSink, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import type { PoolSpec } from "../scenario/types.ts";
import { repeatFailedCall } from "./calls/failed_call.ts";
import type { AllocateInfo, Allocation, Pool } from "./calls/pool.ts";
import type { StepPosition } from "./calls/pool_caller.ts";
import { SavedHandles } from "./calls/set_handles.ts";
import type { ScenarioRun } from "./run.ts";
import type { NamedPool, Simulation } from "./steps/context.ts";

/** Makes a captured program's calls as they are read. It keeps the live sets, and nothing of the calls. */
export class CaptureReplay implements CallSink {
  readonly #pools = new Map<PoolSpec, NamedPool>();
  /** By the identity of a list of sets, or of one set. */
  readonly #infos = new WeakMap<object, AllocateInfo>();
  /** By slot: the call for that one set, or nothing where this driver refused what the program got. */
  readonly #live: (Allocation | undefined)[] = [];
  readonly #handles = new SavedHandles();
  /** A program makes the same call many times in a row, and these spare it three searches. */
  #lastPool: { spec: PoolSpec; named: NamedPool } | undefined;
  #lastCall: { sets: CapturedAllocation["sets"]; allocation: Allocation } | undefined;
  readonly #position: StepPosition;

  constructor(private readonly run: ScenarioRun, isLive?: true) {
    this.#position = { id: 0, label: CAPTURE_STEP, captureCall: 0, frame: 0, isLive };
  }

  create(spec: PoolSpec, at: CapturePosition): void {
    const named = this.#pools.getOrInsertComputed(spec, () => this.run.addPool(spec));
    this.#moveTo(at);
    named.pool = this.run.caller.create(named.record.spec, named.record);
  }

  /** Gives the device's answer, or 0 where the call is not simply made again. */
  allocate(
    spec: PoolSpec,
    { sets, slots, result }: CapturedAllocation,
    at: CapturePosition,
  ): number {
    const pool = this.#poolAt(spec, at);
    if (pool === undefined) return 0;
    const allocation = this.#allocationOf(pool, sets);
    if (result !== 0) {
      repeatFailedCall(allocation, result, this.run);
      return 0;
    }
    const code = this.run.caller.allocate(allocation);
    if (pool.ledger.isSuspended) pool.record.overdraftStack ??= at.allocatedBy;
    // Preparing a call overwrites the device's handles, so all are saved first.
    for (let i = 0; i < slots.length; i++) {
      this.#handles.save(slots[i]!, this.run.device.handles, i);
    }
    for (let i = 0; i < slots.length; i++) {
      const one = sets.length === 1 ? allocation : pool.allocationOf(this.#infoOf([sets[i]!]));
      this.#live[slots[i]!] = code === 0 ? one : undefined;
    }
    return code;
  }

  free(spec: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    const pool = this.#poolAt(spec, at);
    if (pool === undefined) return;
    let count = 0;
    for (const slot of slots) {
      const allocation = this.#live[slot];
      if (allocation === undefined) continue;
      pool.ledger.release(allocation);
      this.#handles.restore(slot, this.run.device.handles, count++);
    }
    if (count > 0) this.run.caller.freeReleased(pool, count);
  }

  reset(spec: PoolSpec, at: CapturePosition): void {
    const pool = this.#poolAt(spec, at);
    if (pool) this.run.caller.reset(pool);
  }

  destroy(spec: PoolSpec, at: CapturePosition): void {
    const pool = this.#poolAt(spec, at);
    if (pool) this.run.caller.destroy(pool);
    this.#pools.get(spec)!.pool = undefined;
  }

  beginFrame(at: CapturePosition): void {
    this.#simulationAt(at)?.beginFrame(at.frame);
  }

  submit(at: CapturePosition): void {
    this.#simulationAt(at)?.submit();
  }

  isFirstOverdraft(spec: PoolSpec, sets: CapturedAllocation["sets"], times = 1): boolean {
    const { pool, record } = this.#named(spec);
    return record.overdraftStack === undefined && pool !== undefined &&
      !pool.ledger.fits(this.#allocationOf(pool, sets), times);
  }

  has(spec: PoolSpec): boolean {
    return this.#pools.get(spec)?.pool !== undefined;
  }

  /** The share in use of the pool's fullest budget. */
  occupancyOf(spec: PoolSpec): number {
    return this.#pools.get(spec)?.pool?.ledger.budgets.occupancy() ?? 0;
  }

  leaveOut(): void {
    this.run.simulation?.leaveOut();
  }

  #poolAt(spec: PoolSpec, at: CapturePosition): Pool | undefined {
    this.#moveTo(at);
    return this.#named(spec).pool;
  }

  #named(spec: PoolSpec): NamedPool {
    if (this.#lastPool?.spec !== spec) this.#lastPool = { spec, named: this.#pools.get(spec)! };
    return this.#lastPool.named;
  }

  #allocationOf(pool: Pool, sets: CapturedAllocation["sets"]): Allocation {
    if (this.#lastCall?.sets !== sets || this.#lastCall.allocation.pool !== pool) {
      this.#lastCall = { sets, allocation: pool.allocationOf(this.#infoOf(sets)) };
    }
    return this.#lastCall.allocation;
  }

  #simulationAt(at: CapturePosition): Simulation | undefined {
    const { simulation } = this.run;
    if (simulation) simulation.position = at;
    return simulation;
  }

  #moveTo(at: CapturePosition): void {
    const { call, frame } = at;
    this.#simulationAt(at);
    const position = this.#position;
    // The ids of steps start at 1, and the indices of calls at 0.
    position.id = call + 1;
    position.captureCall = call;
    position.frame = frame;
    this.run.caller.moveTo(position);
  }

  #infoOf(sets: CapturedAllocation["sets"]): AllocateInfo {
    const key = sets.length === 1 ? sets[0]! : sets;
    return this.#infos.get(key) ??
      this.#infos.getOrInsert(key, this.run.infos.prepare(sets, sets.length));
  }
}
