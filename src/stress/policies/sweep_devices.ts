// The devices that a sweep uses besides the strict one.

import type { LivePool, ProgramCall } from "../../model/calls/call.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import {
  type AllocationPolicy,
  ALLOW,
  MAX_GRANT,
  type PendingAllocation,
  type PolicyDecision,
} from "./policy.ts";
import { StrictDevice } from "./strict_device.ts";

/**
 * The lenient device's limit on a pool: this many times its maxSets, and at least this many sets.
 * Without one, a program that allocates until a call fails would use up all memory.
 */
const LENIENT_LIMIT = { times: 100, sets: 100_000 };

/** Fails no allocation that a program could mean to use. */
export const LENIENT_DEVICE: AllocationPolicy = {
  decide({ pool, charge }: PendingAllocation): PolicyDecision {
    const { capacity, used } = pool.ledger.limits.sets;
    const left = Math.max(LENIENT_LIMIT.times * capacity, LENIENT_LIMIT.sets) - used - charge.sets;
    return left < 0
      ? { code: RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, by: "strict", grant: 0 }
      : { code: 0, by: "driver", grant: Math.min(left, MAX_GRANT) };
  },
  follow(): void {},
};

/**
 * A strict device that allows one set past a pool's limits. A pool that is sized for a whole number
 * of objects then fails in the middle of one, as it does on a driver with slack.
 */
export class SlackDevice extends StrictDevice {
  override decide(allocation: PendingAllocation): PolicyDecision {
    const decision = super.decide(allocation);
    if (decision.code !== RESULT.VK_ERROR_OUT_OF_POOL_MEMORY) return decision;
    const { pool, request, charge } = allocation;
    const lastSet = pool.chargeOf(request.sets.at(-1)!).lines;
    const fitsWithoutLastSet = charge.lines.every(({ limit, amount }) => {
      const slack = lastSet.find((line) => line.limit === limit)?.amount ?? 0;
      return limit.mayGrow || limit.used + amount - slack <= limit.capacity;
    });
    return fitsWithoutLastSet ? ALLOW : decision;
  }
}

/**
 * A strict device that reuses no freed descriptors until the pool is empty, so that no placement
 * does worse. Like RADV, it reports a pool with the free flag as fragmented even when it is only full.
 */
export class NoReuseDevice extends StrictDevice {
  /** The descriptors that each pool has allocated since it was last empty. */
  readonly #spent = new WeakMap<LivePool, Map<PoolLimit, number>>();

  override decide(allocation: PendingAllocation): PolicyDecision {
    const { pool, charge } = allocation;
    const decision = super.decide(allocation);
    if (!pool.history.canFree || pool.live.isInvalid) return decision;
    const spent = this.#spent.get(pool.live);
    const unspent = (limit: PoolLimit): number =>
      limit === pool.ledger.limits.sets || limit.mayGrow
        ? Infinity
        : limit.capacity - (spent?.get(limit) ?? 0);
    const isFragmented = !pool.ledger.guarantees(charge) &&
      charge.lines.some(({ limit, amount }) => amount > unspent(limit));
    if (decision.code !== 0 || isFragmented) {
      return { code: RESULT.VK_ERROR_FRAGMENTED_POOL, by: "strict", grant: 0 };
    }
    let { grant } = decision;
    for (const [limit, amount] of this.largestMixedCharges(pool) ?? []) {
      grant = Math.min(grant, Math.floor(unspent(limit) / amount) - charge.sets);
    }
    return { ...decision, grant: Math.max(0, grant) };
  }

  override follow(call: ProgramCall): void {
    super.follow(call);
    if (!("pool" in call) || call.op === "destroy") return;
    const pool = this.program.poolOf(call.pool);
    if (pool.ledger.limits.sets.used === 0) this.#spent.delete(call.pool);
    else if (call.op === "allocate" && call.result === 0 && pool.history.canFree) {
      const spent = this.#spent.getOrInsertComputed(call.pool, () => new Map());
      for (const { limit, amount } of pool.chargeOf(this.program.requestOf(call.request)).lines) {
        spent.set(limit, (spent.get(limit) ?? 0) + amount);
      }
    }
  }
}
