import { integer } from "../file/fields.ts";
import type { FailHostAllocationStep } from "../types.ts";
import { type StepKind, stepKind } from "./kind.ts";

export const failHostAllocation: StepKind<FailHostAllocationStep> = stepKind({
  schema: integer(1).describe("Refuse this one of the next host allocations, counted from 1."),
  resolve: (nth): FailHostAllocationStep => ({ op: "failHostAllocation", nth }),
  // An allocator may fail at any time, so the step is valid anywhere.
  check(): void {},
  toFile: ({ nth }) => nth,
});
