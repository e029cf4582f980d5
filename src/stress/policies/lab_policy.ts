import { NO_RESULT } from "../../drivers/worker/live_calls.ts";
import type { LivePool, Position, ProgramCall } from "../../model/calls/call.ts";
import type { LabSession } from "./lab_session.ts";
import {
  type AllocationPolicy,
  ALLOW,
  type PendingAllocation,
  type PolicyDecision,
} from "./policy.ts";

interface LabPool {
  /**
   * The live sets, by the lab driver's own numbers: it numbers a set before the program has
   * allocated it.
   */
  sets: Set<number>;
  /**
   * The sets that the lab driver has allocated, and that the program's own driver is now
   * allocating.
   */
  allowed: number[] | undefined;
  /**
   * The lab driver's copy of the pool differs from the program's, so it is not consulted until a
   * reset.
   */
  isOutOfSync: boolean;
}

/**
 * Lets a lab driver decide one process's allocations. The strict device follows every call too, and
 * decides whenever the lab driver cannot.
 */
export class LabPolicy implements AllocationPolicy {
  readonly #pools = new Map<LivePool, LabPool>();
  /** Maps each set's number in the program's history to its number on the lab driver. */
  readonly #sets: number[] = [];

  constructor(private readonly lab: LabSession, private readonly strict: AllocationPolicy) {}

  decide(allocation: PendingAllocation): PolicyDecision {
    const { pool: { live, history }, request: { requested }, at } = allocation;
    const pool = this.#pools.get(live);
    const sets = history.canFree ? requested.map(() => this.lab.setNumbers.acquire()) : [];
    const code = pool && !pool.isOutOfSync && !live.isInvalid
      ? this.lab.send({ op: "allocate", pool: live, request: requested, sets, result: 0 }, at)
      : NO_RESULT.unsupported;
    if (code === 0) {
      pool!.allowed = sets;
      return ALLOW;
    }
    this.#release(sets);
    if (code !== undefined && code < 0) return { code, by: "strict", grant: 0 };
    if (code === NO_RESULT.unsupported) this.lab.fallbacks.unsupported++;
    if (code === NO_RESULT.spuriousFailure) this.lab.fallbacks.wrongRefusal++;
    else if (pool) pool.isOutOfSync = true;
    return { ...this.strict.decide(allocation), grant: 0 };
  }

  follow(call: ProgramCall, at: Position): void {
    this.strict.follow(call, at);
    if (!("pool" in call)) return;
    if (call.op === "create" && !call.pool.isInvalid && this.lab.send(call, at) === 0) {
      this.#pools.set(call.pool, { sets: new Set(), allowed: undefined, isOutOfSync: false });
    }
    const pool = this.#pools.get(call.pool);
    if (pool === undefined || call.op === "create") return;
    if (call.op === "allocate") {
      const { allowed } = pool;
      pool.allowed = undefined;
      call.sets.forEach((set, i) => this.#sets[set] = allowed?.[i] ?? -1);
      for (const set of allowed ?? []) pool.sets.add(set);
      // The program's own driver failed an allocation that succeeded on the lab driver, so undo it
      // there.
      if (allowed && call.result !== 0) {
        if (allowed.length > 0) this.#free(call.pool, allowed, at);
        else pool.isOutOfSync = true;
      }
    } else if (call.op === "free") {
      this.#free(
        call.pool,
        call.sets.map((set) => this.#sets[set]!),
        at,
      );
    } else {
      this.lab.send(call, at);
      this.#release(pool.sets);
      pool.sets.clear();
      pool.isOutOfSync = false;
      if (call.op === "destroy") this.#pools.delete(call.pool);
    }
  }

  #free(pool: LivePool, numbers: number[], at: Position): void {
    const sets = numbers.filter((set) => this.#pools.get(pool)!.sets.delete(set));
    if (sets.length > 0) this.lab.send({ op: "free", pool, sets }, at);
    this.#release(sets);
  }

  #release(sets: Iterable<number>): void {
    for (const set of sets) this.lab.setNumbers.spare.push(set);
  }
}
