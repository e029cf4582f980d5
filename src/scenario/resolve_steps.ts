import type { Path } from "../support/document.ts";
import { invalid, refuse } from "./problem.ts";
import type { StepFile } from "./schema.ts";
import type { AllocateStep, ChurnStep, ExpectStep, FramesStep, FreeStep, Step } from "./types.ts";

/** How the names in a file map to those of the scenario. */
export interface Names {
  own(name: string): string;
  allocators(name: string): string[];
}

type Written<Op extends keyof StepFile> = NonNullable<StepFile[Op]>;

export function resolveSteps(steps: StepFile[], names: Names, path: Path): Step[] {
  return steps.map((step, index) => resolveStep(step, names, [...path, index]));
}

function resolveStep(step: StepFile, names: Names, path: Path): Step {
  if (step.allocate) return allocate(step.allocate, names, [...path, "allocate"]);
  if (step.free) return free(step.free, names, [...path, "free"]);
  if (step.churn) return churn(step.churn, names, [...path, "churn"]);
  if (step.frames) return frames(step.frames, names, [...path, "frames"]);
  if (step.expect) return expect(step.expect, [...path, "expect"]);
  if (step.repeat) {
    const steps = resolveSteps(step.repeat.steps, names, [...path, "repeat", "steps"]);
    return { op: "repeat", times: step.repeat.times, steps };
  }
  const op = step.create !== undefined ? "create" : step.reset !== undefined ? "reset" : "destroy";
  const target = step[op]!;
  return typeof target === "string"
    ? { op, pool: names.own(target) }
    : { op, pool: names.own(target.pool), call: target.call };
}

function allocate(step: Written<"allocate">, { own }: Names, path: Path): AllocateStep {
  if ((step.layout === undefined) === (step.layouts === undefined)) {
    refuse(path, 'allocate needs "layout", or "layouts" for one call of mixed layouts; give one');
  }
  const layouts = step.layouts ?? [step.layout!];
  const counts = step.variableCount ?? [];
  if (counts.length > 1 && counts.length !== layouts.length) {
    invalid(
      [...path, "variableCount"],
      `${counts.length} variable counts do not match ${layouts.length} layouts`,
      "VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045",
      'give one count, or one for each entry of "layouts"',
    );
  }
  const groups = step.as ?? [];
  if (groups.length > 1 && groups.length !== layouts.length) {
    refuse([...path, "as"], 'expected one group, or one for each entry of "layouts"');
  }
  if (step.untilFailure && step.count === undefined) {
    refuse(path, 'untilFailure needs "count" as a cap, because some drivers never fail');
  }
  return {
    op: "allocate",
    pool: own(step.pool),
    sets: layouts.map((layout, index) => ({
      layout: own(layout),
      variableCount: counts[index] ?? counts[0],
    })),
    // A batch alone means one call of that many sets.
    count: step.count ?? step.batch ?? layouts.length,
    batch: step.batch ?? layouts.length,
    as: groups.map(own),
    untilFailure: step.untilFailure,
    call: step.call,
  };
}

function free(step: Written<"free">, { own }: Names, path: Path): FreeStep {
  const amounts = [step.count, step.share].filter((amount) => amount !== undefined).length;
  const takesAmount = step.pick !== "all" && step.pick !== "every-other";
  if (takesAmount && amounts !== 1) {
    refuse([...path, "pick"], `pick: ${step.pick} needs "count" or "share"; give one`);
  }
  if (!takesAmount && amounts > 0) {
    refuse(path, '"count" and "share" go with pick: oldest, newest or random; add one of those');
  }
  const { pick, count, share, batch = 1, call } = step;
  return { op: "free", sets: step.sets.map(own), pick, count, share, batch, call };
}

function churn(step: Written<"churn">, { own }: Names, path: Path): ChurnStep {
  if (step.layouts.length === 0) refuse([...path, "layouts"], "churn needs at least one layout");
  return {
    op: "churn",
    pool: own(step.pool),
    layouts: step.layouts.map((entry) => {
      const [layout, weight] = typeof entry === "string" ? [entry, 1] : entry;
      return { layout: own(layout), weight };
    }),
    count: step.count,
    occupancy: step.occupancy,
    order: step.order,
    as: step.as && own(step.as),
  };
}

function frames(step: Written<"frames">, names: Names, path: Path): FramesStep {
  const oneFrame = { min: 1, max: 1 };
  const sets = [
    ...step.sets.map(([layout, perFrame]) => ({ layout, perFrame, life: oneFrame })),
    ...step.longLived.map(([layout, { sets, life }]) => ({ layout, perFrame: sets, life })),
  ];
  if (sets.length === 0) refuse(path, 'frames needs "sets" or "longLived"');
  return {
    op: "frames",
    allocators: [...new Set(step.allocator.flatMap(names.allocators))],
    count: step.count,
    inFlight: step.inFlight,
    sets: sets.map((entry) => ({ ...entry, layout: names.own(entry.layout) })),
    spikes: step.spikes,
  };
}

function expect(step: Written<"expect">, path: Path): ExpectStep {
  const bounds = [
    ...step.outcomes.map(([key, bound]) => ({ of: "outcomes" as const, key, ...bound })),
    ...step.codes.map(([key, bound]) => ({ of: "codes" as const, key, ...bound })),
    ...step.findings.map(([key, bound]) => ({ of: "findings" as const, key, ...bound })),
  ];
  if (bounds.length === 0) refuse(path, "expect needs outcomes, codes or findings");
  for (const { of, key, min = 0, max = Infinity } of bounds) {
    if (min > max) refuse([...path, of, key], "min is greater than max; swap them");
  }
  return { op: "expect", bounds };
}
