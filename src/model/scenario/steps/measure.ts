import { name } from "../file/fields.ts";
import type { MeasureStep } from "../types.ts";
import { type StepKind, stepKind } from "./kind.ts";

export const measure: StepKind<MeasureStep> = stepKind({
  schema: name.describe("The pool whose largest possible set is to be found."),
  resolve: (pool, { own }): MeasureStep => ({ op: "measure", pool: own(pool) }),
  check: ({ pool }, state, path) => void state.livePool(pool, path),
  toFile: ({ pool }) => pool,
});
