import type { AllocateStep } from "../../model/scenario/types.ts";
import { repeatFailedCall } from "../calls/failed_call.ts";
import { NO_CALLS } from "../calls/fast_loops.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import { EqualSets } from "../calls/set_group.ts";
import { FillMemoryMeter, MIN_MEASURED_SETS } from "../measure/growth.ts";
import type { Action, StepContext } from "./context.ts";

const CURVE_POINTS = 16;

/**
 * Asks for `count` sets, `batch` to a call, going round the step's list of layouts. Calls differ
 * only in where in that list they start and, for the last, in their length. So most steps are one
 * long run of equal calls, which can go through the fast loop.
 */
export function allocateAction(step: AllocateStep, context: StepContext): Action {
  const { caller, infos, device: { handles } } = context;
  const { sets, count, batch, untilFailure } = step;
  const named = context.pool(step.pool);
  const groups = step.as.map((name) => context.group(name));
  // Sets are freed one by one, so each kept set needs the cost of a call for itself alone.
  const singles = groups.length > 0 ? sets.map((set) => infos.get([set])) : [];
  const calls = Math.ceil(count / batch);
  const fullCalls = Math.floor(count / batch);
  /** By where in the list the call starts, with -1 for a last call that is shorter. */
  const prepared = new Map<number, AllocateInfo>();
  /** Where the sets of each entry of the list are kept. It is empty for a step with no `as`. */
  let kept: EqualSets[] = [];

  function infoOf(call: number): AllocateInfo {
    const offset = call * batch % sets.length;
    const key = call < fullCalls ? offset : -1;
    let info = prepared.get(key);
    if (info === undefined) {
      const cycle = [...sets.slice(offset), ...sets.slice(0, offset)];
      prepared.set(key, info = infos.get(cycle, Math.min(batch, count - call * batch)));
    }
    return info;
  }

  /** Makes calls `from` up to `to`, which must be equal. Gives false where the step must stop. */
  function equalCalls(pool: Pool, from: number, to: number): boolean {
    const allocation = pool.allocationOf(infoOf(from));
    const offset = from * batch % sets.length;
    const [first] = kept;
    // The fast loop saves one handle for each call, which is too few for a batch that is kept.
    const mayLoop = first === undefined || (kept.length === 1 && allocation.sets === 1);
    for (let left = to - from; left > 0;) {
      const { granted, failure } = mayLoop && left > 1
        ? caller.allocateMany(allocation, left, first !== undefined)
        : NO_CALLS;
      for (let slot = 1; first && slot <= granted; slot++) first.group.add(first, handles, slot);
      left -= granted;
      if (granted > 0 && !failure) continue;
      // Either the loop's last call failed, or the ledger could clear none and one is judged alone.
      left--;
      if (!failure && caller.allocate(allocation) === 0) keep(offset, first ? allocation.sets : 0);
      else if (untilFailure) return false;
    }
    return true;
  }

  /** Adds the sets of one call to their groups. The first is entry `offset` of the list. */
  function keep(offset: number, size: number): void {
    for (let slot = 0; slot < size; slot++) {
      const kind = kept[(offset + slot) % kept.length]!;
      kind.group.add(kind, handles, slot);
    }
  }

  /** Makes calls `from` up to `to`, in runs of equal ones. Gives false where the step must stop. */
  function callRange(pool: Pool, from: number, to: number): boolean {
    while (from < to) {
      const allEqual = batch % sets.length === 0 && from < fullCalls;
      const end = allEqual ? Math.min(to, fullCalls) : from + 1;
      if (!equalCalls(pool, from, end)) return false;
      from = end;
    }
    return true;
  }

  /** A pool's first large fill is made in parts, with memory read after each. */
  function measuredFill(pool: Pool): void {
    const meter = new FillMemoryMeter(context.instruments);
    const before = pool.liveSets;
    const stride = Math.ceil(calls / CURVE_POINTS);
    pool.record.growth = meter.growth;
    pool.meter = meter;
    for (let from = 0, going = true; going && from < calls; from += stride) {
      going = callRange(pool, from, Math.min(calls, from + stride));
      meter.sample(pool.liveSets - before);
    }
  }

  // These are prepared now, so that their structs are not measured as the driver's memory.
  infoOf(0);
  infoOf(calls - 1);

  return () => {
    const { pool } = named;
    if (pool === undefined) return;
    if (step.failedWith) {
      return repeatFailedCall(pool.allocationOf(infoOf(0)), step.failedWith, context);
    }
    // Inside a loop, the pool may have been reset or made again since the last round.
    if (groups.length > 0 && (kept[0]?.dropped ?? true)) {
      kept = singles.map((one, i) =>
        new EqualSets(groups[i] ?? groups[0]!, pool.allocationOf(one))
      );
    }
    if (count >= MIN_MEASURED_SETS && pool.record.growth === undefined) return measuredFill(pool);
    // More sets would blur what the measured fill gives back.
    pool.meter = undefined;
    callRange(pool, 0, calls);
  };
}
