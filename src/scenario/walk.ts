import type { Binding, Layout, Scenario, Step } from "./types.ts";

/** Every step in the order written, with its label: "3.2" is the second step inside the third. */
export function* walkSteps(steps: readonly Step[], prefix = ""): Generator<[Step, string]> {
  for (const [index, step] of steps.entries()) {
    const label = `${prefix}${index + 1}`;
    yield [step, label];
    if (step.op === "repeat") yield* walkSteps(step.steps, `${label}.`);
  }
}

export function byName<T extends { name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]));
}

/** The pools that exist before the first step: those that no `create` step names. */
export function initialPools({ pools, steps }: Pick<Scenario, "pools" | "steps">): string[] {
  const names = new Set(pools.map(({ name }) => name));
  for (const [step] of walkSteps(steps)) if (step.op === "create") names.delete(step.pool);
  return [...names];
}

/** The layouts that some step asks for. The others are never created. */
export function usedLayouts({ layouts, steps }: Pick<Scenario, "layouts" | "steps">): Layout[] {
  const names = new Set<string>();
  for (const [step] of walkSteps(steps)) {
    const uses = step.op === "churn"
      ? step.layouts
      : step.op === "allocate" || step.op === "frames"
      ? step.sets
      : [];
    for (const { layout } of uses) names.add(layout);
  }
  return layouts.filter(({ name }) => names.has(name));
}

export function variableBinding({ bindings }: Layout): Binding | undefined {
  return bindings.find(({ flags }) => flags.includes("variable_descriptor_count"));
}

/** The most allocation calls that the steps can make, not counting an allocator's retries. */
export function plannedAllocations(steps: readonly Step[]): number {
  const calls = (step: Step): number => {
    switch (step.op) {
      case "allocate":
        return Math.ceil(step.count / step.batch);
      case "churn":
        return step.count;
      case "repeat":
        return step.times * Math.max(1, plannedAllocations(step.steps));
      case "frames":
        return step.count * step.allocators.length * (step.spikes?.factor ?? 1) *
          step.sets.reduce((sum, { perFrame }) => sum + perFrame.max, 1);
      default:
        return 0;
    }
  };
  return steps.reduce((sum, step) => sum + calls(step), 0);
}
