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
  /** The most that any one set which it was asked for takes of each budget. */
  readonly dearest = new Map<PoolLimit, number>();
  shape: string | undefined;
  isMixed = false;

  constructor({ history, ledger }: OpenPool) {
    this.placement = history.canFree ? new Placement(ledger.budgets) : undefined;
  }
}

/** Refuses whatever passes a budget, and whatever finds no hole. It never refuses what is guaranteed. */
export class StrictDevice implements AllocationPolicy {
  readonly #pools: (StrictPool | undefined)[] = [];
  readonly #starts: Starts = [];

  constructor(private readonly program: ProgramHistory) {}

  answer({ pool, request, charge }: PendingAllocation): PolicyDecision {
    if (pool.live.isInvalid) return { code: 0, by: "driver", grant: MAX_GRANT };
    const strict = this.#pools[pool.live.number]!;
    if (charge.lines.some(({ budget, amount }) => amount > roomIn(budget))) {
      return { code: RESULT.VK_ERROR_OUT_OF_POOL_MEMORY, by: "strict", grant: 0 };
    }
    for (const { origin } of request.counts) {
      strict.isMixed ||= (strict.shape ??= origin.cost.shape) !== origin.cost.shape;
      for (const { budget, amount } of pool.chargeOf(origin).lines) {
        strict.dearest.set(budget, Math.max(amount, strict.dearest.get(budget) ?? 0));
      }
    }
    const { placement } = strict;
    const hasHoles = placement?.hasHolesFor(request.sets) ?? true;
    if (!hasHoles && !pool.ledger.guarantees(charge)) {
      return { code: RESULT.VK_ERROR_FRAGMENTED_POOL, by: "strict", grant: 0 };
    }
    let sure = Math.min(MAX_GRANT, strict.isMixed && placement ? placement.sureSets() : Infinity);
    for (const [budget, amount] of strict.dearest) sure = Math.min(sure, roomIn(budget) / amount);
    return { code: 0, by: "driver", grant: Math.max(0, Math.floor(sure) - charge.sets) };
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

function roomIn({ mayGrow, capacity, used }: PoolLimit): number {
  return mayGrow ? Infinity : capacity - used;
}
