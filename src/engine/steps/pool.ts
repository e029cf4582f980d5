import type { PoolStep } from "../../model/scenario/types.ts";
import type { Action, StepContext } from "./context.ts";

/** Prepares a `create`, `reset` or `destroy` step. */
export function poolAction({ op, pool }: PoolStep, context: StepContext): Action {
  const { caller } = context;
  const named = context.pool(pool);
  if (op === "create") return () => named.pool = caller.create(named.record.spec, named.record);
  return () => {
    if (named.pool) caller[op](named.pool);
    if (op === "destroy") named.pool = undefined;
  };
}
