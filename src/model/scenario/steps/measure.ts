import { name } from "../file/fields.ts";
import type { MeasureStep } from "../types.ts";
import { type StepKind, stepKind } from "./kind.ts";

export const measure: StepKind<MeasureStep> = stepKind({
  schema: name.describe("The pool in which to measure the largest set that can be allocated."),
  resolve: (pool, { own }): MeasureStep => ({ op: "measure", pool: own(pool) }),
  check: ({ pool }, state, path) => void state.livePool(pool, path),
  toFile: ({ pool }) => pool,
});
