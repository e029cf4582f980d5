// Queries over a scenario's steps, pools and layouts.

import type {
  Binding,
  ChurnStep,
  Layout,
  PoolSpec,
  Range,
  Scenario,
  SetRequest,
  Step,
} from "./types.ts";
import { type DescriptorType, SHADER_STAGE, type ShaderStage } from "./vocabulary.ts";

/** Yields every step in the order written. The steps inside a `repeat` follow the `repeat`. */
export function* walkSteps(steps: readonly Step[]): Generator<Step> {
  for (const step of steps) {
    yield step;
    if (step.op === "repeat") yield* walkSteps(step.steps);
  }
}

/** How messages refer to a top-level step: "3", or with forEachType "3 [sampler]". */
export function outerLabel({ steps, forEachType }: Scenario, index: number): string {
  if (forEachType === undefined) return `${index + 1}`;
  const written = steps.length / forEachType.length;
  return `${index % written + 1} [${forEachType[Math.floor(index / written)]}]`;
}

/** How messages refer to a nested step: "3.2" is the second step inside the third. */
export function innerLabel(outer: string, index: number): string {
  return outer.replace(/^[\d.]+/, `$&.${index + 1}`);
}

export interface LabelledStep {
  step: Step;
  label: string;
  /** The index of the top-level step that is, or contains, this step. */
  outer: number;
}

/** The steps of `walkSteps`, with their labels. */
export function* labelledSteps(scenario: Scenario): Generator<LabelledStep> {
  function* visit(step: Step, label: string, outer: number): Generator<LabelledStep> {
    yield { step, label, outer };
    if (step.op !== "repeat") return;
    for (const [i, inner] of step.steps.entries()) yield* visit(inner, innerLabel(label, i), outer);
  }
  for (const [i, step] of scenario.steps.entries()) yield* visit(step, outerLabel(scenario, i), i);
}

export function byName<T extends { name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]));
}

/** The scenario's own pools, followed by each allocator's template pool. */
export function declaredPools({ pools, allocators }: Scenario): PoolSpec[] {
  return [...pools, ...allocators.map(({ pool }) => pool)];
}

/** The pools that exist before the first step: those that no `create` step names. */
export function initialPools({ pools, steps }: Pick<Scenario, "pools" | "steps">): string[] {
  const names = new Set(pools.map(({ name }) => name));
  for (const step of walkSteps(steps)) if (step.op === "create") names.delete(step.pool);
  return [...names];
}

/** The layouts that some step allocates. The others are never created. */
export function usedLayouts(
  { layouts, steps, capture }: Pick<Scenario, "layouts" | "steps" | "capture">,
): Layout[] {
  if (capture) return layouts;
  const names = new Set(walkSteps(steps).flatMap(setsRequestedBy).map(({ layout }) => layout));
  return layouts.filter(({ name }) => names.has(name));
}

function setsRequestedBy(step: Step): { layout: string }[] {
  switch (step.op) {
    case "allocate":
    case "frames":
      return step.sets;
    case "churn":
      return step.layouts;
    case "free":
    case "create":
    case "reset":
    case "destroy":
    case "measure":
    case "failHostAllocation":
    case "expect":
    case "repeat":
      return [];
  }
}

/**
 * The stageFlags to pass to a driver, or undefined for all stages. Stages from extensions are left
 * out, because those extensions are not enabled.
 */
export function coreStages({ type, types = [], stages }: Binding): ShaderStage[] | undefined {
  if (stages) return stages.filter((stage) => !SHADER_STAGE.tags[stage]);
  return [type, ...types].includes("input_attachment") ? ["fragment"] : undefined;
}

/** Whether the scenario's own calls are made with VkAllocationCallbacks. */
export function usesCallbacks(
  { allocationCallbacks, steps }: Pick<Scenario, "allocationCallbacks" | "steps">,
): boolean {
  return allocationCallbacks || failsHostAllocation(steps);
}

export function failsHostAllocation(steps: readonly Step[]): boolean {
  return walkSteps(steps).some(({ op }) => op === "failHostAllocation");
}

export function variableBinding({ bindings }: Layout): Binding | undefined {
  return bindings.find(({ flags }) => flags.includes("variable_descriptor_count"));
}

/** One set of each of a churn step's layouts, with the lowest variable count that it can have. */
export function churnRequests(
  { layouts, variableCount }: ChurnStep,
  layoutNamed: (name: string) => Layout,
): SetRequest[] {
  return layouts.map(({ layout }) =>
    variableCount && variableBinding(layoutNamed(layout))
      ? { layout, variableCount: variableCount.min }
      : { layout }
  );
}

/** The range from which a churn step draws variable counts, unless there is only one count. */
export function drawnCounts({ variableCount: range }: ChurnStep): Range | undefined {
  return range && range.min < range.max ? range : undefined;
}

/**
 * An upper bound on the steps' work, in allocation calls, not counting an allocator's retries. A
 * set that is kept in a group counts as a call, because tracking it takes as long.
 */
export function plannedAllocations(steps: readonly Step[]): number {
  const calls = (step: Step): number => {
    switch (step.op) {
      case "allocate":
        return step.as.length > 0 ? step.count : Math.ceil(step.count / step.batch);
      case "churn":
        return step.count;
      case "repeat":
        return step.times * Math.max(1, plannedAllocations(step.steps));
      case "frames":
        return step.count * Math.max(1, step.allocators.length) * (step.spikes?.factor ?? 1) *
          step.sets.reduce((sum, { perFrame }) => sum + perFrame.max, 1);
      case "free":
      case "create":
      case "reset":
      case "destroy":
      case "measure":
      case "failHostAllocation":
      case "expect":
        return 0;
    }
  };
  return steps.reduce((sum, step) => sum + calls(step), 0);
}

/** The scenario with its thread count replaced by `count`, if that is given. */
export function withThreads(scenario: Scenario, count = scenario.threads ?? 1): Scenario {
  const { threads: _, ...rest } = scenario;
  return count > 1 ? { ...rest, threads: count } : rest;
}

/**
 * A layout with which to query a device's support for a pool's mutable type list, because Vulkan
 * has no such query for pools.
 */
export function layoutForList({ name, flags }: PoolSpec, types: DescriptorType[]): Layout {
  return {
    name,
    flags: flags.includes("host_only") ? ["host_only_pool"] : [],
    bindings: [{ binding: 0, type: "mutable", count: 1, flags: [], types }],
  };
}
