import { MAX_KEPT_SETS } from "../../model/scenario/limits.ts";
import type { ChurnStep } from "../../model/scenario/types.ts";
import { CallCode } from "../calls/counters.ts";
import type { Pool } from "../calls/pool.ts";
import { SetGroup } from "../calls/set_group.ts";
import { Churn } from "../churn/churn.ts";
import { demandOf } from "../churn/loop.ts";
import { ChurnSets } from "../churn/sets.ts";
import type { Action, StepContext } from "./context.ts";

/** Entering the fast loop copies every set of the group, which fewer rounds do not repay. */
const MIN_FAST_ROUNDS = 64;

/**
 * Each round picks a random layout, frees sets until the new set fits within the target occupancy,
 * and allocates it. After a failure it frees one more set, so that the pool keeps changing.
 */
export function churnAction(step: ChurnStep, context: StepContext): Action {
  const { caller, device: { handles } } = context;
  const named = context.pool(step.pool);
  const group = step.as === undefined ? new SetGroup() : context.group(step.as);
  const infos = step.layouts.map(({ layout }) => context.infos.get([{ layout }]));
  const churn = new Churn(step, group, context.random(), context.random());
  const { order, freeDraws } = churn;

  function freeOne(): void {
    if (group.size > 0) caller.freeOne(group.removeWithoutGap(order, freeDraws, handles));
  }

  /** Runs one round. Like `equalRounds`, it returns the number of rounds that it ran. */
  function oneRound(layout = churn.draw()): number {
    const kind = churn.kinds[layout]!;
    while (group.size > 0 && churn.mustFreeFirst(layout)) freeOne();
    if (caller.allocate(kind.allocation) === 0) group.add(kind, handles, 0);
    else freeOne();
    return 1;
  }

  /**
   * With a single layout, every round in a pool at its target occupancy replaces exactly one set.
   */
  function equalRounds(wanted: number): number {
    if (!churn.isSteady(0)) return 0;
    const { granted, failure } = caller.replaceMany({
      sets: churn.kinds[0]!,
      order,
      random: freeDraws,
    }, wanted);
    if (failure?.kind !== CallCode.allocate) return granted;
    freeOne();
    return granted + 1;
  }

  /**
   * Runs rounds for as long as the fast loop applies. `unfinished` is the layout of a round that
   * was started but not completed.
   */
  function fastRounds({ ledger }: Pool, wanted: number): { rounds: number; unfinished?: number } {
    using sets = new ChurnSets(churn, handles);
    const allocations = sets.kinds.map(({ allocation }) => allocation);
    const demands = allocations.map((one) => demandOf(one, churn));
    const mixed = { churn, sets, demands, granted: churn.kinds.map(() => 0) };
    let rounds = 0;
    while (rounds < wanted && ledger.isPastGuarantees) {
      const { granted, unfinished, failure } = caller.churnMany(
        mixed,
        wanted - rounds,
      );
      rounds += granted;
      if (unfinished !== undefined) return { rounds, unfinished };
      if (failure === undefined) continue;
      if (sets.size > 0) caller.freeOne(allocations[sets.remove()]!);
      rounds++;
    }
    return { rounds };
  }

  return () => {
    const { pool } = named;
    if (pool === undefined) return;
    if (churn.kinds[0]?.wasReset ?? true) {
      churn.startOn(infos.map((info) => pool.allocationOf(info)));
    }
    group.compact();
    const suitsFastLoop = step.count >= Math.max(MIN_FAST_ROUNDS, group.size / 4) &&
      pool.spec.maxSets <= MAX_KEPT_SETS && group.isAllFrom(pool) &&
      churn.kinds.every(({ allocation }) =>
        allocation.lines.every(({ limit }) => limit.capacity > 0)
      );
    for (let left = step.count; left > 0;) {
      // The fast loop does not record why the pool can fragment, so a single round does that first.
      if (suitsFastLoop && pool.ledger.isPastGuarantees && pool.record.exposure) {
        const { rounds, unfinished } = fastRounds(pool, left);
        left -= rounds + (unfinished === undefined ? 0 : oneRound(unfinished));
      } else left -= (infos.length === 1 && equalRounds(left)) || oneRound();
    }
    // Later random picks must not depend on which rounds went through a fast loop.
    group.compact();
  };
}
