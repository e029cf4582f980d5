import { integer } from "../file/fields.ts";
import type { FailHostAllocationStep } from "../types.ts";
import { type StepKind, stepKind } from "./kind.ts";

export const failHostAllocation: StepKind<FailHostAllocationStep> = stepKind({
  schema: integer(1).describe("Fail the nth host allocation after this step, counting from 1."),
  resolve: (nth): FailHostAllocationStep => ({ op: "failHostAllocation", nth }),
  // An allocation callback may fail at any time, so the step is valid anywhere.
  check(): void {},
  toFile: ({ nth }) => nth,
});
