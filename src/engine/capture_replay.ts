import type {
  Allocate,
  LivePool,
  Position,
  ProgramCall,
  Requested,
  Sink,
} from "../model/calls/call.ts";
import { CAPTURE_STEP } from "../model/format/sites.ts";
import type { PoolSpec } from "../model/scenario/types.ts";
import { repeatFailedCall } from "./calls/failed_call.ts";
import type { AllocateInfo, Allocation, Pool } from "./calls/pool.ts";
import type { StepPosition } from "./calls/pool_caller.ts";
import { SavedHandles } from "./calls/set_handles.ts";
import type { ScenarioRun } from "./run.ts";
import type { NamedPool } from "./steps/context.ts";

/**
 * Replays a program's calls on a run's device as they arrive. It stores only the live sets, so its
 * memory does not grow with the number of calls.
 */
export class CaptureReplay {
  readonly #pools = new Map<PoolSpec, NamedPool>();
  /** Keyed by the identity of the list of requested sets, or of the set if there is only one. */
  readonly #infos = new WeakMap<object, AllocateInfo>();
  /**
   * By set number, the call that allocates that set alone. An entry is undefined if the allocation
   * succeeded in the program but failed on this driver.
   */
  readonly #live: (Allocation | undefined)[] = [];
  readonly #handles = new SavedHandles();
  /** Programs repeat one call many times in a row, so caching the last one saves three lookups. */
  #lastPool: { spec: PoolSpec; named: NamedPool } | undefined;
  #lastCall: { sets: Requested; allocation: Allocation } | undefined;
  readonly #position: StepPosition;

  constructor(private readonly run: ScenarioRun) {
    this.#position = { id: 0, label: CAPTURE_STEP, captureCall: 0, frame: 0 };
  }

  readonly handleCall: Sink<ProgramCall> = (call, at) => {
    if (call.op === "allocate") return void this.allocate(call, at);
    if (!("pool" in call)) return;
    const { spec } = call.pool;
    const { caller } = this.run;
    const named = this.#pools.getOrInsertComputed(spec, () => this.run.addPool(spec));
    this.#moveTo(at);
    if (call.op === "create") named.pool = caller.create(named.record.spec, named.record);
    else if (named.pool && call.op === "free") this.#free(named.pool, call.sets);
    else if (named.pool && call.op !== "free") caller[call.op](named.pool);
    if (call.op === "destroy") named.pool = undefined;
  };

  /**
   * Returns the device's result code. Returns 0 if the pool could not be created, or if the call
   * had failed in the program.
   */
  allocate(call: Allocate<LivePool, Requested>, at: Position): number {
    const { request, sets, result } = call;
    this.#moveTo(at);
    const { pool } = this.#named(call.pool.spec);
    if (pool === undefined) return 0;
    const allocation = this.#allocationOf(pool, request);
    if (result !== 0) {
      repeatFailedCall(allocation, result, this.run);
      return 0;
    }
    const code = this.run.caller.allocate(allocation);
    // Preparing a call overwrites `device.handles`, so all the handles are saved first.
    for (let i = 0; i < sets.length; i++) this.#handles.save(sets[i]!, this.run.device.handles, i);
    for (let i = 0; i < sets.length; i++) {
      const one = sets.length === 1 ? allocation : pool.allocationOf(this.#infoOf([request[i]!]));
      this.#live[sets[i]!] = code === 0 ? one : undefined;
    }
    return code;
  }

  has(spec: PoolSpec): boolean {
    return this.#pools.get(spec)?.pool !== undefined;
  }

  #free(pool: Pool, sets: readonly number[]): void {
    let count = 0;
    for (const set of sets) {
      const allocation = this.#live[set];
      if (allocation === undefined) continue;
      this.run.caller.release(allocation);
      this.#handles.restore(set, this.run.device.handles, count++);
    }
    if (count > 0) this.run.caller.freeReleased(pool, count);
  }

  #named(spec: PoolSpec): NamedPool {
    if (this.#lastPool?.spec !== spec) this.#lastPool = { spec, named: this.#pools.get(spec)! };
    return this.#lastPool.named;
  }

  #allocationOf(pool: Pool, sets: Requested): Allocation {
    if (this.#lastCall?.sets !== sets || this.#lastCall.allocation.pool !== pool) {
      this.#lastCall = { sets, allocation: pool.allocationOf(this.#infoOf(sets)) };
    }
    return this.#lastCall.allocation;
  }

  #moveTo({ index, frame, isLive }: Position): void {
    const position = this.#position;
    // Step ids start at 1, but call indices start at 0.
    position.id = index + 1;
    position.captureCall = index;
    position.isLive = isLive;
    position.frame = frame;
    this.run.caller.moveTo(position);
  }

  #infoOf(sets: Requested): AllocateInfo {
    const key = sets.length === 1 ? sets[0]! : sets;
    return this.#infos.get(key) ??
      this.#infos.getOrInsert(key, this.run.infos.prepare(sets, sets.length));
  }
}
