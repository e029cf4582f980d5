import type { Charge } from "../../ledger/ledger.ts";
import { type ChurnStep, ORDERS } from "../../scenario/types.ts";
import { Call } from "../counters.ts";
import { EqualSets, SetGroup } from "../set_group.ts";
import type { Action, StepContext } from "./context.ts";

/**
 * Each round draws a layout, frees until that set would leave the pool at or below the target
 * occupancy, and asks for it. After a failure it frees one more, so that the pool keeps changing.
 */
export function churnAction(step: ChurnStep, context: StepContext): Action {
  const { caller, device: { handles } } = context;
  const { count, occupancy } = step;
  // This gives the literal, which compares by address. A deserialised string compares by content.
  const order = ORDERS.find((name) => name === step.order)!;
  const named = context.pool(step.pool);
  const group = step.as === undefined ? new SetGroup() : context.group(step.as);
  const infos = step.layouts.map(({ layout }) => context.infos.get([{ layout }]));
  // With two generators, every driver is asked for the same layouts whatever it refuses.
  const layoutDraws = context.random();
  const freeDraws = context.random();
  let total = 0;
  const thresholds = step.layouts.map(({ weight }) => total += weight);
  let kinds: EqualSets[] = [];

  function drawKind(): EqualSets {
    if (kinds.length === 1) return kinds[0]!;
    const draw = layoutDraws.fraction() * total;
    let index = 0;
    while (index < kinds.length - 1 && draw >= thresholds[index]!) index++;
    return kinds[index]!;
  }

  function freeOne(): void {
    caller.freeOne(group.takeWithoutGap(order, freeDraws, handles));
  }

  function round(): void {
    const kind = drawKind();
    while (group.size > 0 && wouldPass(kind.allocation, occupancy)) freeOne();
    if (caller.allocate(kind.allocation) === 0) group.add(kind, handles, 0);
    else if (group.size > 0) freeOne();
  }

  /** With one layout, a pool at its target only swaps one set for another. Gives the rounds done. */
  function steadyRounds(sets: EqualSets, wanted: number): number {
    if (!wouldPass(sets.allocation, occupancy) || wouldPass(sets.allocation, occupancy, 0)) {
      return 0;
    }
    const { granted, failure } = caller.replaceMany({ sets, order, random: freeDraws }, wanted);
    if (failure?.kind !== Call.allocate) return granted;
    if (group.size > 0) freeOne();
    return granted + 1;
  }

  return () => {
    const { pool } = named;
    if (pool === undefined) return;
    if (kinds[0]?.dropped ?? true) {
      kinds = infos.map((info) => new EqualSets(group, pool.allocationOf(info)));
    }
    group.compact();
    for (let left = count; left > 0;) {
      const steady = kinds.length === 1 ? steadyRounds(kinds[0]!, left) : 0;
      if (steady === 0) round();
      left -= steady || 1;
    }
    // Later random picks must not depend on which rounds went through the fast loop.
    group.compact();
  };
}

/** Whether `sets` more would take a budget past this share of it. */
function wouldPass({ lines }: Charge, occupancy: number, sets = 1): boolean {
  for (let i = 0; i < lines.length; i++) {
    const { budget: { used, capacity }, amount } = lines[i]!;
    // The allowance keeps 29% of 100 from being 28.999….
    if (capacity > 0 && used + amount * sets > capacity * occupancy + 1e-6) return true;
  }
  return false;
}
