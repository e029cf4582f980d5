import { MAX_KEPT_SETS } from "../../model/scenario/limits.ts";
import type { ChurnStep, SetRequest } from "../../model/scenario/types.ts";
import { churnRequests, drawnCounts } from "../../model/scenario/walk.ts";
import { CallCode } from "../calls/counters.ts";
import type { Pool } from "../calls/pool.ts";
import { type EqualSets, SetGroup } from "../calls/set_group.ts";
import { Churn } from "../churn/churn.ts";
import { DrawnCounts } from "../churn/drawn_counts.ts";
import { demandOf } from "../churn/loop.ts";
import { ChurnSets } from "../churn/sets.ts";
import { sizeOf } from "../measure/growth.ts";
import type { Load, MemoryTrend } from "../measure/memory_trend.ts";
import type { Action, StepContext } from "./context.ts";

/** Entering the fast loop copies every set of the group, which fewer rounds do not repay. */
const MIN_FAST_ROUNDS = 64;

/**
 * Each round picks a random layout, frees sets until the new set fits within the target occupancy,
 * and allocates it. After a failure it frees one more set, so that the pool keeps changing.
 */
export function churnAction(step: ChurnStep, context: StepContext, label: string): Action {
  const { caller, device: { handles } } = context;
  const named = context.pool(step.pool);
  const group = step.as === undefined ? new SetGroup() : context.group(step.as);
  const requests = churnRequests(step, context.infos.layoutNamed);
  const infos = requests.map((request) => context.infos.get([request]));
  const churn = new Churn(step, group, context.random(), context.random());
  const { order, freeDraws } = churn;
  const drawn = drawnCountsOf(step, requests, group, context);
  let trend: MemoryTrend | undefined;
  /** In a `repeat`, other steps may make calls between the executions of this one. */
  const between = { calls: 0, lastCall: 0 };

  function load(): Load {
    return {
      allocated: sizeOf(named.pool!.contents),
      otherCauses: named.record.failures + between.calls,
    };
  }

  function freeOne(): void {
    if (group.size > 0) caller.freeOne(group.removeWithoutGap(order, freeDraws, handles));
  }

  /** Runs one round. Like `equalRounds`, it returns the number of rounds that it ran. */
  function oneRound(kind: EqualSets = churn.kinds[churn.draw()]!): number {
    while (group.size > 0 && churn.mustFreeFirst(kind)) freeOne();
    if (caller.allocate(kind.allocation) === 0) group.add(kind, handles, 0);
    else freeOne();
    trend?.advance(1);
    return 1;
  }

  /**
   * With a single layout, every round in a pool at its target occupancy replaces exactly one set.
   */
  function equalRounds(wanted: number): number {
    if (!churn.isSteady(churn.kinds[0]!)) return 0;
    const { granted, failure } = caller.replaceMany({
      sets: churn.kinds[0]!,
      order,
      random: freeDraws,
    }, wanted);
    trend?.advance(granted);
    if (failure?.kind !== CallCode.allocate) return granted;
    freeOne();
    trend?.advance(1);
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
      trend?.advance(granted);
      if (unfinished !== undefined) return { rounds, unfinished };
      if (failure === undefined) continue;
      if (sets.size > 0) caller.freeOne(allocations[sets.remove()]!);
      rounds++;
      trend?.advance(1);
    }
    return { rounds };
  }

  /** Runs every round of a step in which all the sets of a layout are equal. */
  function roundsOfFixedSets(pool: Pool): void {
    const suitsFastLoop = step.count >= Math.max(MIN_FAST_ROUNDS, group.size / 4) &&
      pool.spec.maxSets <= MAX_KEPT_SETS && group.isAllFrom(pool) &&
      churn.kinds.every(({ allocation }) =>
        allocation.lines.every(({ limit }) => limit.capacity > 0)
      );
    for (let left = step.count; left > 0;) {
      // The fast loop does not record why the pool can fragment, so a single round does that first.
      if (suitsFastLoop && pool.ledger.isPastGuarantees && pool.record.exposure) {
        const { rounds, unfinished } = fastRounds(pool, left);
        left -= rounds + (unfinished === undefined ? 0 : oneRound(churn.kinds[unfinished]));
      } else left -= (infos.length === 1 && equalRounds(left)) || oneRound();
    }
  }

  return () => {
    const { pool } = named;
    if (pool === undefined) return;
    if (churn.kinds[0]?.wasReset ?? true) {
      churn.startOn(infos.map((info) => pool.allocationOf(info)));
    }
    group.compact();
    between.calls += context.counters.numbered - between.lastCall;
    trend ??= context.followMemory({
      step: label,
      name: step.pool,
      unit: "round",
      length: step.count,
      load,
    });
    if (drawn === undefined) roundsOfFixedSets(pool);
    else {
      for (let left = step.count; left > 0; left--) {
        const layout = churn.draw();
        oneRound(drawn[layout]?.next(pool) ?? churn.kinds[layout]);
      }
    }
    // Later random picks must not depend on which rounds went through a fast loop.
    group.compact();
    between.lastCall = context.counters.numbered;
  };
}

/**
 * Returns an entry for each request that has a variable count, if the step draws those counts. Only
 * such a step takes a third generator, which would change the random numbers of all later steps.
 */
function drawnCountsOf(
  step: ChurnStep,
  requests: readonly SetRequest[],
  group: SetGroup,
  context: StepContext,
): (DrawnCounts | undefined)[] | undefined {
  const range = drawnCounts(step);
  if (range === undefined) return undefined;
  const { infos } = context;
  const random = context.random();
  return requests.map(({ layout, variableCount }) =>
    variableCount === undefined
      ? undefined
      : new DrawnCounts(infos.layoutNamed(layout), range, random, group, infos)
  );
}
