// Measures the complexity of a case, which shrinking minimises.

import type { Step } from "../../model/scenario/types.ts";
import { CORE_TYPES, type DescriptorType } from "../../model/scenario/vocabulary.ts";
import { type HuntCase, POOL } from "./case.ts";
import { CAUSE_NAMES, hasCause } from "./causes.ts";

/** Descriptor types, simplest first. */
export const SIMPLE_TYPES = [
  ...new Set<DescriptorType>([
    "uniform_buffer",
    "sampled_image",
    "combined_image_sampler",
    ...CORE_TYPES,
  ]),
];

/**
 * A case's complexity, most significant figure first: an unnecessary feature distracts the reader
 * of a bug report more than a large number does.
 */
export function complexityOf(candidate: HuntCase): number[] {
  const { layouts, pool, steps } = candidate;
  const sum = <T>(items: readonly T[], value: (item: T) => number): number =>
    items.reduce((total, item) => total + value(item), 0);
  const bindings = layouts.flatMap(({ bindings }) => bindings);
  const entries = [...bindings, ...pool.sizes];
  return [
    CAUSE_NAMES.filter((name) => hasCause(candidate, name)).length +
    pool.flags.length + Number(candidate.allocationCallbacks ?? false) +
    Number(steps.some((step) => step.op === "allocate" && step.batch > 1)),
    steps.length,
    sum(layouts, ({ flags }) => 1 + flags.length) +
    sum(entries, ({ types }) => 1 + (types?.length ?? 0)) +
    sum(
      bindings,
      ({ flags, immutableSamplers, stages }) =>
        flags.length + (immutableSamplers ? 1 : 0) + (stages ? 1 : 0),
    ),
    sum(
      entries,
      ({ type }) => SIMPLE_TYPES.includes(type) ? SIMPLE_TYPES.indexOf(type) : SIMPLE_TYPES.length,
    ),
    pool.maxSets + pool.maxInlineUniformBlockBindings + sum(entries, ({ count }) => count) +
    sum(bindings, ({ binding }) => binding) + sum(steps, stepComplexity),
  ];
}

/** Compares complexities lexicographically. */
export function isSimpler(candidate: HuntCase, than: readonly number[]): boolean {
  return (complexityOf(candidate).map((figure, i) => figure - than[i]!).find(Boolean) ?? 0) < 0;
}

function stepComplexity(step: Step): number {
  if (step.op === "free") {
    return step.batch + (step.count ?? 0) +
      (step.pick === "all" ? 0 : step.pick === "random" ? 2 : 1);
  }
  if (step.op === "failHostAllocation") return step.nth;
  if (step.op !== "allocate") return 0;
  return step.sets.reduce(
    (total, { variableCount = -1 }) => total + variableCount + 2,
    step.count + step.batch + +step.untilFailure + +(step.pool !== POOL),
  );
}
