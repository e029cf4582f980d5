import { MAX_KEPT_SETS } from "../../model/scenario/limits.ts";
import type { ChurnStep } from "../../model/scenario/types.ts";
import { CallCode } from "../calls/counters.ts";
import type { Pool } from "../calls/pool.ts";
import { SetGroup } from "../calls/set_group.ts";
import { Churn } from "../churn/churn.ts";
import { demandOf } from "../churn/loop.ts";
import { ChurnSets } from "../churn/sets.ts";
import type { Action, StepContext } from "./context.ts";

/** Fewer rounds are not worth a look at every set of the group. */
const MIN_FAST_ROUNDS = 64;

/**
 * Each round draws a layout, frees until that set would leave the pool at or below the target
 * occupancy, and asks for it. After a failure it frees one more, so that the pool keeps changing.
 */
export function churnAction(step: ChurnStep, context: StepContext): Action {
  const { caller, device: { handles } } = context;
  const named = context.pool(step.pool);
  const group = step.as === undefined ? new SetGroup() : context.group(step.as);
  const infos = step.layouts.map(({ layout }) => context.infos.get([{ layout }]));
  const churn = new Churn(step, group, context.random(), context.random());
  const { order, freeDraws } = churn;

  function freeOne(): void {
    if (group.size > 0) caller.freeOne(group.takeWithoutGap(order, freeDraws, handles));
  }

  /** Like `equalRounds`, it gives the number of rounds that it made. */
  function oneRound(layout = churn.draw()): number {
    const kind = churn.kinds[layout]!;
    while (group.size > 0 && churn.needsRoom(layout)) freeOne();
    if (caller.allocate(kind.allocation) === 0) group.add(kind, handles, 0);
    else freeOne();
    return 1;
  }

  /** With one layout, a pool at its target only swaps one set for another. */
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

  /** Goes on for as long as the fast loop can, and gives the layout of a round that it left unfinished. */
  function fastRounds({ ledger }: Pool, wanted: number): { made: number; unfinished?: number } {
    using sets = new ChurnSets(churn, handles);
    const allocations = sets.kinds.map(({ allocation }) => allocation);
    const demands = allocations.map((one) => demandOf(one, churn));
    let made = 0;
    while (made < wanted && ledger.isPastGuarantees) {
      const { granted, unfinished, failure } = caller.churnMany(
        { churn, sets, demands },
        wanted - made,
      );
      made += granted;
      if (unfinished !== undefined) return { made, unfinished };
      if (failure === undefined) continue;
      if (sets.size > 0) caller.freeOne(allocations[sets.take()]!);
      made++;
    }
    return { made };
  }

  return () => {
    const { pool } = named;
    if (pool === undefined) return;
    if (churn.kinds[0]?.dropped ?? true) {
      churn.startOn(infos.map((info) => pool.allocationOf(info)));
    }
    group.compact();
    const suitsFastLoop = step.count >= Math.max(MIN_FAST_ROUNDS, group.size / 4) &&
      pool.spec.maxSets <= MAX_KEPT_SETS && group.isAllFrom(pool) &&
      churn.kinds.every(({ allocation }) =>
        allocation.lines.every(({ budget }) => budget.capacity > 0)
      );
    for (let left = step.count; left > 0;) {
      // The first request that no guarantee covers is noted as the pool's exposure, by a single round.
      if (suitsFastLoop && pool.ledger.isPastGuarantees && pool.record.exposure) {
        const { made, unfinished } = fastRounds(pool, left);
        left -= made + (unfinished === undefined ? 0 : oneRound(unfinished));
      } else left -= (infos.length === 1 && equalRounds(left)) || oneRound();
    }
    // Later random picks must not depend on which rounds went through a fast loop.
    group.compact();
  };
}
