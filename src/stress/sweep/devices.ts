// The two devices that a sweep needs besides the strict one.

import type { ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { LivePool, Position, ProgramCall } from "../../model/calls/call.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import {
  type AllocationPolicy,
  ALLOW,
  MAX_GRANT,
  type PendingAllocation,
  type PolicyDecision,
} from "../policies/policy.ts";
import { StrictDevice } from "../policies/strict_device.ts";

/** A program that takes sets until it is refused must be refused in the end, or it takes all memory. */
const MAX_OVERDRAFT = { times: 100, sets: 100_000 };

/** Refuses nothing that a program could mean to use. */
export const LENIENT_DEVICE: AllocationPolicy = {
  decide({ pool, charge }: PendingAllocation): PolicyDecision {
    const { capacity, used } = pool.ledger.limits.sets;
    const left = Math.max(MAX_OVERDRAFT.times * capacity, MAX_OVERDRAFT.sets) - used - charge.sets;
    return left < 0
      ? { code: RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, by: "strict", grant: 0 }
      : { code: 0, by: "driver", grant: Math.min(left, MAX_GRANT) };
  },
  follow(): void {},
};

/**
 * A strict device that reuses no freed descriptors until the pool is empty, so that no placement does
 * worse. Like RADV, it calls a pool that can free fragmented even when it is only full.
 */
export class NoReuseDevice implements AllocationPolicy {
  readonly #strict: StrictDevice;
  readonly #spent = new WeakMap<LivePool, Map<PoolLimit, number>>();

  constructor(private readonly program: ProgramHistory) {
    this.#strict = new StrictDevice(program);
  }

  decide(question: PendingAllocation): PolicyDecision {
    const { pool: { live, ledger, history }, charge } = question;
    const answer = this.#strict.decide(question);
    if (!history.canFree || live.isInvalid) return answer;
    const spent = this.#spent.get(live);
    const isSpent = answer.code !== 0 || !ledger.guarantees(charge) &&
        charge.lines.some(({ limit: budget, amount }) =>
          budget !== ledger.limits.sets && !budget.mayGrow &&
          (spent?.get(budget) ?? 0) + amount > budget.capacity
        );
    return isSpent ? { code: RESULT.VK_ERROR_FRAGMENTED_POOL, by: "strict", grant: 0 } : ALLOW;
  }

  follow(call: ProgramCall, _at: Position): void {
    this.#strict.follow(call);
    if (!("pool" in call) || call.op === "destroy") return;
    const pool = this.program.poolOf(call.pool);
    if (pool.ledger.limits.sets.used === 0) this.#spent.delete(call.pool);
    else if (call.op === "allocate" && call.result === 0 && pool.history.canFree) {
      const spent = this.#spent.getOrInsertComputed(call.pool, () => new Map());
      for (
        const { limit: budget, amount } of pool.chargeOf(this.program.requestOf(call.request)).lines
      ) {
        spent.set(budget, (spent.get(budget) ?? 0) + amount);
      }
    }
  }
}
