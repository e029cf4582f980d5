import { z } from "zod";
import { name, strict } from "../file/fields.ts";
import type { PoolStep } from "../types.ts";
import { captureKeys, fromCapture, type StepKind, stepKind } from "./kind.ts";

/** `create`, `reset` and `destroy` differ only in what they do to the pool. */
export function poolStep<Op extends PoolStep["op"]>(op: Op): StepKind<PoolStep & { op: Op }> {
  return stepKind({
    schema: z.union([name, strict({ pool: name, ...fromCapture })]),
    resolve: (target, { own }): PoolStep & { op: Op } =>
      typeof target === "string"
        ? { op, pool: own(target) }
        : { op, pool: own(target.pool), ...captureKeys(target) },
    check: ({ pool }, state, path) => state[op](pool, [...path, "pool"]),
    toFile: ({ pool, call, frame }) => (call ?? frame) === undefined ? pool : { pool, call, frame },
  });
}
