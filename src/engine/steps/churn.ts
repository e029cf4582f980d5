import type { Charge } from "../../ledger/ledger.ts";
import { type ChurnStep, ORDERS } from "../../scenario/types.ts";
import { Group, Lot } from "../group.ts";
import { Kind } from "../tally.ts";
import type { Action, Context } from "./context.ts";

/**
 * Each round draws a layout, frees until that set would leave the pool at or below the target
 * occupancy, and asks for it. After a failure it frees one more, so that the pool keeps changing.
 */
export function churnAction(step: ChurnStep, context: Context): Action {
  const { caller, device: { handles } } = context;
  const { count, occupancy } = step;
  // The literal, which compares by address; a string that was deserialised compares by content.
  const order = ORDERS.find((name) => name === step.order)!;
  const slot = context.slot(step.pool);
  const group = step.as === undefined ? new Group() : context.group(step.as);
  const requests = step.layouts.map(({ layout }) => context.requests.get([{ layout }]));
  // Separate generators, so that every driver is asked for the same layouts whatever it refuses.
  const layoutDraws = context.random();
  const victimDraws = context.random();
  let total = 0;
  const thresholds = step.layouts.map(({ weight }) => total += weight);
  let lots: Lot[] = [];

  function drawLot(): Lot {
    if (lots.length === 1) return lots[0]!;
    const draw = layoutDraws.fraction() * total;
    let index = 0;
    while (index < lots.length - 1 && draw >= thresholds[index]!) index++;
    return lots[index]!;
  }

  function freeOne(): void {
    const at = group.chooseShuffling(order, victimDraws);
    const { pool } = group.claimAt(at);
    group.take(at, handles, 0);
    caller.free(pool, 1);
  }

  function round(): void {
    const lot = drawLot();
    while (group.size > 0 && wouldPass(lot.claim.charge, occupancy)) freeOne();
    if (caller.allocate(lot.claim) === 0) group.add(lot, handles, 0);
    else if (group.size > 0) freeOne();
  }

  /** With one layout, a pool at its target only ever swaps one set for another. Gives the rounds done. */
  function steadyRounds(lot: Lot, wanted: number): number {
    const { charge } = lot.claim;
    if (!wouldPass(charge, occupancy) || wouldPass(charge, occupancy, 0)) return 0;
    const { granted, failure } = caller.replaceMany({ lot, order, random: victimDraws }, wanted);
    if (failure?.kind !== Kind.allocate) return granted;
    if (group.size > 0) freeOne();
    return granted + 1;
  }

  return () => {
    const { pool } = slot;
    if (pool === undefined) return;
    if (lots[0]?.dropped ?? true) lots = requests.map((one) => new Lot(group, pool.claim(one)));
    group.compact();
    for (let left = count; left > 0;) {
      const steady = lots.length === 1 ? steadyRounds(lots[0]!, left) : 0;
      if (steady === 0) round();
      left -= steady || 1;
    }
    // Later random picks must not depend on which rounds happened to be streaks.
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
