import type { AllocateStep } from "../../scenario/types.ts";
import { Lot } from "../group.ts";
import { GrowthMeter, MIN_MEASURED_SETS } from "../measure/growth.ts";
import type { Pool, Request } from "../pool.ts";
import { NO_STREAK } from "../streaks.ts";
import type { Action, Context } from "./context.ts";

const CURVE_POINTS = 16;

export function allocateAction(step: AllocateStep, context: Context): Action {
  const { caller, requests, device: { handles } } = context;
  const { sets, count, batch, untilFailure } = step;
  const slot = context.slot(step.pool);
  const groups = step.as.map((name) => context.group(name));
  const singles = groups.length > 0 ? sets.map((set) => requests.get([set])) : [];
  const calls = Math.ceil(count / batch);
  const fullCalls = Math.floor(count / batch);
  const prepared = new Map<number, Request>();
  let lots: Lot[] = [];

  /** The request of the call with this index. */
  function requestOf(call: number): Request {
    const offset = call * batch % sets.length;
    const key = call < fullCalls ? offset : -1;
    let request = prepared.get(key);
    if (request === undefined) {
      const cycle = [...sets.slice(offset), ...sets.slice(0, offset)];
      prepared.set(key, request = requests.get(cycle, Math.min(batch, count - call * batch)));
    }
    return request;
  }

  /** Makes calls `from` up to `to`, which must be equal. Gives false where the step must stop. */
  function equalCalls(pool: Pool, from: number, to: number): boolean {
    const claim = pool.claim(requestOf(from));
    const offset = from * batch % sets.length;
    const [lot] = lots;
    // A streak keeps one handle a call.
    const streaks = lot === undefined || (lots.length === 1 && claim.charge.sets === 1);
    for (let left = to - from; left > 0;) {
      const { granted, failure } = streaks && left > 1
        ? caller.allocateMany(claim, left)
        : NO_STREAK;
      for (let slot = 1; lot && slot <= granted; slot++) lot.group.add(lot, handles, slot);
      left -= granted;
      if (granted > 0 && !failure) continue;
      left--;
      if (!failure && caller.allocate(claim) === 0) keep(offset, lot ? claim.charge.sets : 0);
      else if (untilFailure) return false;
    }
    return true;
  }

  function keep(offset: number, size: number): void {
    for (let i = 0, turn = offset; i < size; i++, turn = turn + 1 === lots.length ? 0 : turn + 1) {
      const lot = lots[turn]!;
      lot.group.add(lot, handles, i);
    }
  }

  function callRange(pool: Pool, from: number, to: number): boolean {
    while (from < to) {
      const uniform = batch % sets.length === 0 && from < fullCalls;
      const end = uniform ? Math.min(to, fullCalls) : from + 1;
      if (!equalCalls(pool, from, end)) return false;
      from = end;
    }
    return true;
  }

  function measuredFill(pool: Pool): void {
    const meter = new GrowthMeter(context.instruments);
    const before = pool.liveSets;
    const stride = Math.ceil(calls / CURVE_POINTS);
    pool.record.growth = meter.growth;
    pool.meter = meter;
    for (let from = 0, going = true; going && from < calls; from += stride) {
      going = callRange(pool, from, Math.min(calls, from + stride));
      meter.sample(pool.liveSets - before);
    }
  }

  // Prepared now, so that their structs are not measured as the driver's memory.
  requestOf(0);
  requestOf(calls - 1);

  return () => {
    const { pool } = slot;
    if (pool === undefined) return;
    if (groups.length > 0 && (lots[0]?.dropped ?? true)) {
      lots = singles.map((single, i) => new Lot(groups[i] ?? groups[0]!, pool.claim(single)));
    }
    if (count >= MIN_MEASURED_SETS && pool.record.growth === undefined) return measuredFill(pool);
    // More sets would blur what the measured fill gives back.
    pool.meter = undefined;
    callRange(pool, 0, calls);
  };
}
