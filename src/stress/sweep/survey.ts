// What one run shows of each call stack: where a driver could refuse it, and how near it came.

import { creationOf } from "../../analysis/check/history/pool_history.ts";
import type { OpenPool, ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type {
  Allocate,
  LivePool,
  Position,
  ProgramCall,
  Requested,
} from "../../model/calls/call.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Charge } from "../../model/ledger/ledger.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Cause } from "./old_plan.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";

/** The call of a stack at which a code is best forced. */
export interface Chance {
  nth: number;
  cause?: Cause;
  /** How many more such sets the pool had room for after that call. */
  room: number;
}

/** Pools that one stack made the same. */
export class PoolKind {
  /** How often one was left with no room for any set that it had been asked for. */
  timesFilled = 0;
  /** Such a pool had room for a type that nothing took, so it is meant for sets that were not seen. */
  hasSpareType = false;
  /** One was asked for more than its budget, or for a set that no guarantee covers. */
  wasOver = false;
  wasExposed = false;

  /** `maker` is the id of the allocator's frames, whoever called it. */
  constructor(readonly maker: string, readonly canFree: boolean) {}
}

export class Sighting {
  /** The calls that were no answer to a refusal. A pool's creation always counts. */
  calls = 0;
  refusals = 0;
  readonly chances = new Map<number, Chance>();
  readonly kinds = new Set<PoolKind>();

  constructor(readonly call: "allocate" | "create-pool", readonly stack: Stack | undefined) {}
}

export class Survey {
  readonly sightings = new Map<Stack | undefined, Sighting>();
  readonly kinds = new Map<string, PoolKind>();
  /** The stacks of all calls. */
  readonly stacks = new Set<Stack | undefined>();
  readonly makers = new Map<string, { made: number; asked: number }>();
  allocations = 0;
  readonly #kindOf = new WeakMap<LivePool, PoolKind>();
  readonly #keys = new WeakMap<PoolSpec, string>();
  /** The most that an overdrawn budget has held since its pool was last empty. */
  readonly #highs = new WeakMap<PoolLimit, number>();
  readonly #asked = new WeakSet<LivePool>();
  /** The pools whose latest call filled them. */
  readonly #filled = new WeakSet<LivePool>();

  constructor(private readonly program: ProgramHistory) {}

  kindOf(pool: LivePool): PoolKind {
    return this.#kindOf.get(pool)!;
  }

  keyOf(spec: PoolSpec): string | undefined {
    return this.#keys.get(spec);
  }

  /**
   * Why a driver may refuse this call with this code, if it may. A call that only takes back what
   * was freed is not over: a driver that had allowed so much has room for it.
   */
  causeOf({ ledger }: OpenPool, charge: Charge, code: number, isMade = false): Cause | undefined {
    const isOver = charge.lines.some(({ limit: budget, amount }) =>
      !budget.mayGrow &&
      budget.used + (isMade ? 0 : amount) > (this.#highs.get(budget) ?? budget.capacity)
    );
    const isExposed = !ledger.guarantees(charge) &&
      ledger.limits.sets.used > (isMade ? charge.sets : 0);
    // Fragmentation is the harder of the two to recover from, since a free need not end it.
    if (isExposed && (!isOver || code === RESULT.VK_ERROR_FRAGMENTED_POOL)) return "exposed";
    return isOver ? "over" : undefined;
  }

  /** `isRecovering` tells how the call's thread stood before the call. */
  follow(call: ProgramCall, { stack }: Position, isRecovering: boolean): void {
    this.stacks.add(stack);
    if (!("pool" in call)) return;
    if (call.op === "create") return this.#create(call.pool, stack);
    if (call.op === "destroy") return;
    const pool = this.program.poolOf(call.pool);
    if (call.op === "allocate") return this.#allocate(pool, call, stack, isRecovering);
    this.#filled.delete(call.pool);
    const { sets, all } = pool.ledger.limits;
    if (sets.used === 0) { for (const budget of all) this.#highs.delete(budget); }
  }

  #sighting(call: Sighting["call"], stack: Stack | undefined): Sighting {
    return this.sightings.get(stack) ??
      this.sightings.getOrInsert(stack, new Sighting(call, stack));
  }

  #create(pool: LivePool, stack: Stack | undefined): void {
    const key = `${idOf(stack)} ${creationOf(pool.spec)}`;
    const kind = this.kinds.getOrInsertComputed(
      key,
      () =>
        new PoolKind(
          idOf(stack, ALLOCATOR_FRAMES),
          pool.spec.flags.includes("free_descriptor_set"),
        ),
    );
    this.makers.getOrInsert(kind.maker, { made: 0, asked: 0 }).made++;
    this.#kindOf.set(pool, kind);
    this.#keys.set(pool.spec, key);
    const sighting = this.#sighting("create-pool", stack);
    const chance = { nth: ++sighting.calls, room: 0 };
    sighting.chances.getOrInsert(RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY, chance);
    if (pool.spec.flags.includes("update_after_bind")) {
      sighting.chances.getOrInsert(RESULT.VK_ERROR_FRAGMENTATION, chance);
    }
  }

  #allocate(
    pool: OpenPool,
    call: Allocate<LivePool, Requested>,
    stack: Stack | undefined,
    isRecovering: boolean,
  ): void {
    this.allocations++;
    if (call.pool.isInvalid) return;
    const charge = pool.chargeOf(this.program.requestOf(call.request));
    const isMade = call.result === 0;
    const kind = this.kindOf(call.pool);
    const room = roomAfter(charge, isMade);
    kind.wasOver ||= room < 0;
    kind.wasExposed ||= !pool.ledger.guarantees(charge);
    if (!this.#asked.has(call.pool)) this.makers.get(kind.maker)!.asked++;
    this.#asked.add(call.pool);
    if (this.#filled.delete(call.pool)) kind.timesFilled--;
    if (room === 0) this.#noteIfFilled(pool, kind);
    if (!isRecovering) {
      const sighting = this.#sighting("allocate", stack);
      sighting.calls++;
      if (!isMade) sighting.refusals++;
      sighting.kinds.add(kind);
      this.#offer(sighting, RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, pool, charge, isMade, room);
      if (pool.history.canFree) {
        this.#offer(sighting, RESULT.VK_ERROR_FRAGMENTED_POOL, pool, charge, isMade, room);
      }
    }
    for (const { limit: budget } of isMade && room < 0 ? charge.lines : []) {
      this.#highs.set(budget, Math.max(budget.used, this.#highs.get(budget) ?? budget.capacity));
    }
  }

  #noteIfFilled(pool: OpenPool, kind: PoolKind): void {
    for (const origin of pool.history.origins.keys()) {
      if (roomAfter(pool.chargeOf(origin), true) > 0) return;
    }
    this.#filled.add(pool.live);
    kind.timesFilled++;
    kind.hasSpareType = pool.ledger.limits.all.some(({ capacity, peak }) => capacity > 0 && !peak);
  }

  #offer(
    { chances, calls: nth }: Sighting,
    code: number,
    pool: OpenPool,
    charge: Charge,
    isMade: boolean,
    room: number,
  ): void {
    const known = chances.get(code);
    if (known?.cause === (code === RESULT.VK_ERROR_FRAGMENTED_POOL ? "exposed" : "over")) return;
    const cause = this.causeOf(pool, charge, code, isMade);
    const wasEmpty = pool.ledger.limits.sets.used === (isMade ? charge.sets : 0);
    if (!cause && (wasEmpty || room === Infinity)) return;
    const chance = { nth, cause, room: Math.max(0, room) };
    if (!known || (cause ? cause !== known.cause : byLikelihood(chance, known) < 0)) {
      chances.set(code, chance);
    }
  }
}

/**
 * Puts the fuller pool first. A pool's very last set comes last, since an allocator that counts
 * makes its next pool just then, and that would look like an answer to the refusal.
 */
export function byLikelihood(a: Chance, b: Chance): number {
  return Number(!a.cause) - Number(!b.cause) ||
    (a.cause ? 0 : Number(a.room === 0) - Number(b.room === 0) || a.room - b.room);
}

/** It is below 0 where the call passes a budget. */
function roomAfter({ lines, sets }: Charge, isMade: boolean): number {
  let calls = Infinity;
  for (const { limit: { mayGrow, capacity, used }, amount } of lines) {
    if (!mayGrow) calls = Math.min(calls, Math.floor((capacity - used) / amount));
  }
  return (isMade ? calls : calls - 1) * sets;
}
