import type { FreeStep } from "../../model/scenario/types.ts";
import type { Pool } from "../calls/pool.ts";
import type { SetGroup } from "../calls/set_group.ts";
import type { Action, StepContext } from "./context.ts";

export function freeAction(step: FreeStep, context: StepContext): Action {
  const { caller, device: { handles } } = context;
  const groups = step.sets.map((name) => context.group(name));
  const random = context.random();
  let pool: Pool | undefined;
  let batched = 0;

  function flush(): void {
    if (batched > 0) caller.freeReleased(pool!, batched);
    batched = 0;
  }

  // vkFreeDescriptorSets takes one pool, so a batch ends early when the pool changes.
  function addToBatch(group: SetGroup, at: number): void {
    const owner = group.allocationAt(at).pool;
    if (owner !== pool) flush();
    pool = owner;
    caller.release(group.remove(at, handles, batched++));
    if (batched === step.batch) flush();
  }

  function freeFrom(group: SetGroup): void {
    const { size } = group;
    if (step.pick === "every-other") {
      group.compact();
      for (let at = 0; at < size; at += 2) addToBatch(group, at);
      return;
    }
    const order = step.pick === "all" ? "oldest" : step.pick;
    const amount = Math.min(size, step.count ?? Math.round((step.share ?? 1) * size));
    for (let i = 0; i < amount; i++) addToBatch(group, group.choose(order, random));
  }

  return () => {
    groups.forEach(freeFrom);
    flush();
  };
}
