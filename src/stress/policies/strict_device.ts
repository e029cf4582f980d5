import type { OpenPool, ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { ProgramCall } from "../../model/calls/call.ts";
import type { PoolLimit } from "../../model/ledger/pool_limits.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import { Placement, type Starts } from "./placement.ts";
import {
  type AllocationPolicy,
  MAX_GRANT,
  type PendingAllocation,
  type PolicyDecision,
} from "./policy.ts";

class StrictPool {
  readonly placement: Placement | undefined;
  /** For each pool limit, the most that any one requested set counts against it. */
  readonly largestCharges = new Map<PoolLimit, number>();
  shape: string | undefined;
  isMixed = false;

  constructor({ history, ledger }: OpenPool) {
    this.placement = history.canFree ? new Placement(ledger.limits) : undefined;
  }
}

/**
 * Fails every allocation that exceeds a pool limit, or that finds no large enough free block. It
 * never fails an allocation that the specification guarantees.
 */
export class StrictDevice implements AllocationPolicy {
  readonly #pools: (StrictPool | undefined)[] = [];
  readonly #starts: Starts = [];

  constructor(protected readonly program: ProgramHistory) {}

  decide({ pool, request, charge }: PendingAllocation): PolicyDecision {
    if (pool.live.isInvalid) return { code: 0, by: "driver", grant: MAX_GRANT };
    const strict = this.#pools[pool.live.number]!;
    if (charge.lines.some(({ limit, amount }) => amount > remainingCapacity(limit))) {
      return { code: RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, by: "strict", grant: 0 };
    }
    for (const { origin } of request.counts) {
      strict.isMixed ||= (strict.shape ??= origin.cost.shape) !== origin.cost.shape;
      for (const { limit, amount } of pool.chargeOf(origin).lines) {
        strict.largestCharges.set(limit, Math.max(amount, strict.largestCharges.get(limit) ?? 0));
      }
    }
    const { placement } = strict;
    const fits = placement?.canPlace(request.sets) ?? true;
    if (!fits && !pool.ledger.guarantees(charge)) {
      return { code: RESULT.VK_ERROR_FRAGMENTED_POOL, by: "strict", grant: 0 };
    }
    let guaranteed = Math.min(
      MAX_GRANT,
      strict.isMixed && placement ? placement.guaranteedSets() : Infinity,
    );
    for (const [limit, amount] of strict.largestCharges) {
      guaranteed = Math.min(guaranteed, remainingCapacity(limit) / amount);
    }
    return { code: 0, by: "driver", grant: Math.max(0, Math.floor(guaranteed) - charge.sets) };
  }

  /**
   * For a pool that has been asked for sets of different sizes: the most that any one of them
   * counts against each limit.
   */
  largestMixedCharges({ live }: OpenPool): ReadonlyMap<PoolLimit, number> | undefined {
    const strict = this.#pools[live.number];
    return strict?.isMixed ? strict.largestCharges : undefined;
  }

  follow(call: ProgramCall): void {
    if (!("pool" in call)) return;
    const { number } = call.pool;
    const placement = this.#pools[number]?.placement;
    if (call.op === "create") this.#pools[number] = new StrictPool(this.program.poolOf(call.pool));
    else if (call.op === "destroy") this.#pools[number] = undefined;
    else if (placement === undefined) return;
    else if (call.op === "allocate" || call.op === "free") {
      for (let i = 0; i < call.sets.length; i++) {
        const set = call.sets[i]!;
        const cost = this.program.originOf(set)?.cost;
        if (cost === undefined) continue;
        if (call.op === "allocate") placement.place(cost, set, this.#starts);
        else placement.free(cost, set, this.#starts);
      }
    } else placement.reset();
  }
}

function remainingCapacity({ mayGrow, capacity, used }: PoolLimit): number {
  return mayGrow ? Infinity : capacity - used;
}
