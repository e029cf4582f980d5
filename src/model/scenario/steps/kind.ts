import { z } from "zod";
import type { Path } from "../../../base/parsing/document.ts";
import { integer, strict } from "../file/fields.ts";
import { MAX_BATCH } from "../limits.ts";
import type { StepState } from "../rules/step_state.ts";
import type { Captured, Range, Step } from "../types.ts";

/** A step as a file has it: one key that names its kind. */
export type StepFile = Partial<Record<Step["op"], unknown>>;

/** Maps the names in a file to the names in the scenario, which differ under forEachType. */
export interface Names {
  own(name: string): string;
  /** The allocators that one entry of `allocators` expands to: one per strategy and scale. */
  allocators(name: string): string[];
}

/** How to parse, check and write one kind of step. */
export interface StepKind<Resolved extends Step, Written = unknown> {
  schema: z.ZodType<Written>;
  /** Expands shorthand and fills in defaults. The order of its keys is part of a scenario's hash. */
  resolve(written: Written, names: Names, path: Path): Resolved;
  /** Rejects invalid usage, and records in `state` what the step changes. */
  check(step: Resolved, state: StepState, path: Path): void;
  /** Writes the step back as a person would. The caller drops keys whose value is undefined. */
  toFile(step: Resolved): unknown;
}

/** Lets the compiler infer the written form from the schema. */
export function stepKind<Resolved extends Step, Written>(
  kind: StepKind<Resolved, Written>,
): StepKind<Resolved> {
  return kind;
}

/** The keys that say where in a capture a step came from. */
export const fromCapture = {
  call: integer(0, Number.MAX_SAFE_INTEGER).optional()
    .describe("The call's index in the capture that it came from."),
  frame: integer().optional().describe(
    "The frame in the capture, for this step and those that follow.",
  ),
};

/** The `fromCapture` keys of a resolved step. */
export function captureKeys({ call, frame }: Captured): Captured {
  return frame === undefined ? { call } : { call, frame };
}

export const setsPerCall = integer(0, MAX_BATCH).optional().describe("Sets per call.");

/** A number, or `{ min, max }`. */
export function range(least: number): z.ZodType<Range> {
  return z.union([
    integer(least).transform((exact) => ({ min: exact, max: exact })),
    strict({ min: integer(least), max: integer(least) })
      .refine(({ min, max }) => min <= max, "min is greater than max; swap them"),
  ]);
}

export function oneOrList<T>(items: T[]): T | T[] | undefined {
  return items.length > 1 ? items : items[0];
}
