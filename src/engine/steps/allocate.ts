import type { AllocateStep } from "../../model/scenario/types.ts";
import { repeatFailedCall } from "../calls/failed_call.ts";
import { NO_CALLS } from "../calls/fast_loops.ts";
import { MIN_MEASURED_SETS } from "../calls/growth_tracker.ts";
import type { AllocateInfo, Pool } from "../calls/pool.ts";
import { EqualSets } from "../calls/set_group.ts";
import type { Action, StepContext } from "./context.ts";

/**
 * Allocates `count` sets, `batch` per call, cycling through the step's list of layouts. Two calls
 * can differ only in their offset into that list, and the last call may be shorter. So most steps
 * are one long run of equal calls, which can use the fast loop.
 */
export function allocateAction(step: AllocateStep, context: StepContext): Action {
  const { caller, infos, device: { handles } } = context;
  const { sets, count, batch, untilFailure } = step;
  const named = context.pool(step.pool);
  const groups = step.as.map((name) => context.group(name));
  // Sets can be freed individually, so the ledger needs the cost of each kept set on its own.
  const singles = groups.length > 0 ? sets.map((set) => infos.get([set])) : [];
  const calls = Math.ceil(count / batch);
  const fullCalls = Math.floor(count / batch);
  /** Keyed by the call's offset into the list of layouts, or by -1 for a shorter last call. */
  const prepared = new Map<number, AllocateInfo>();
  /** For each entry in the list of layouts, its kept sets. Empty if the step has no `as`. */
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

  /** Makes calls `from` up to `to`, which must be equal. Returns false if the step must stop. */
  function equalCalls(pool: Pool, from: number, to: number): boolean {
    const allocation = pool.allocationOf(infoOf(from));
    const offset = from * batch % sets.length;
    const [first] = kept;
    // The fast loop saves only one handle per call, so it cannot keep the sets of a batch.
    const mayLoop = first === undefined || (kept.length === 1 && allocation.sets === 1);
    for (let left = to - from; left > 0;) {
      const { granted, failure } = mayLoop && left > 1
        ? caller.allocateMany(allocation, left, first !== undefined)
        : NO_CALLS;
      for (let slot = 1; first && slot <= granted; slot++) first.group.add(first, handles, slot);
      left -= granted;
      if (granted > 0 && !failure) continue;
      // Either the loop's last call failed, or the loop made no calls and one is made here instead.
      left--;
      if (!failure && caller.allocate(allocation) === 0) keep(offset, first ? allocation.sets : 0);
      else if (untilFailure) return false;
    }
    return true;
  }

  /** Adds the sets of one call to their groups. The first set has the layout at `offset`. */
  function keep(offset: number, size: number): void {
    for (let slot = 0; slot < size; slot++) {
      const kind = kept[(offset + slot) % kept.length]!;
      kind.group.add(kind, handles, slot);
    }
  }

  /** Makes the step's calls, in runs of equal calls. */
  function allCalls(pool: Pool): void {
    for (let from = 0; from < calls;) {
      const end = batch % sets.length === 0 && from < fullCalls ? fullCalls : from + 1;
      if (!equalCalls(pool, from, end)) return;
      from = end;
    }
  }

  // The calls are prepared in advance, so that their structs are not measured as driver memory.
  infoOf(0);
  infoOf(calls - 1);

  return () => {
    const { pool } = named;
    if (pool === undefined) return;
    if (step.failedWith) {
      return repeatFailedCall(pool.allocationOf(infoOf(0)), step.failedWith, context);
    }
    // Inside a loop, the pool may have been reset or recreated since the last iteration.
    if (groups.length > 0 && (kept[0]?.wasReset ?? true)) {
      kept = singles.map((one, i) =>
        new EqualSets(groups[i] ?? groups[0]!, pool.allocationOf(one))
      );
    }
    if (count >= MIN_MEASURED_SETS) caller.growth.beforeLargeFill(pool);
    allCalls(pool);
  };
}
