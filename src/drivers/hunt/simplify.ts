// Generates the simpler variants of a case for shrinking, with the largest reductions first.

import { INLINE_BINDINGS, SETS } from "../../model/ledger/set_cost.ts";
import { MAX_U32 } from "../../model/scenario/limits.ts";
import { ScenarioError } from "../../model/scenario/problem.ts";
import { checkRules } from "../../model/scenario/rules/scenario.ts";
import type {
  AllocateStep,
  Binding,
  FreeStep,
  PoolSize,
  Step,
} from "../../model/scenario/types.ts";
import { type DescriptorType, unitOf } from "../../model/scenario/vocabulary.ts";
import { usedLayouts } from "../../model/scenario/walk.ts";
import { demandOfSteps, type HuntCase, POOL, toScenario } from "./case.ts";
import { CAUSE_NAMES, CAUSES, mapBindings } from "./causes.ts";
import { complexityOf, isSimpler, SIMPLE_TYPES } from "./complexity.ts";
import { HUGE, WRAPS_TO_ZERO } from "./huge_pools.ts";

/** Every case yielded is valid and strictly simpler, so shrinking terminates. */
export function* simplerThan(original: HuntCase): Generator<HuntCase> {
  const complexity = complexityOf(original);
  const seen = new Set<string>();
  for (
    const changed of [
      ...singleBindings(original),
      ...CAUSE_NAMES.map((name) => CAUSES[name].remove(original)),
      { ...original, allocationCallbacks: undefined },
      ...stepChanges(original).map((steps) => ({ ...original, steps })),
      ...layoutChanges(original),
      ...poolChanges(original),
    ]
  ) {
    const tidied = tidy(changed);
    // A bug that needs an exact fit reproduces only if the pool shrinks along with the demand.
    for (
      const candidate of changed.pool === original.pool
        ? [refit(original, tidied), tidied]
        : [tidied]
    ) {
      const key = JSON.stringify(candidate);
      if (!seen.has(key) && isValid(candidate) && isSimpler(candidate, complexity)) yield candidate;
      seen.add(key);
    }
  }
}

/**
 * Variants with much larger descriptor counts. A crash that needs a large count is an out-of-bounds
 * access, and the minimal count only just reaches memory that happens to be unmapped in the worker.
 * Larger counts should crash in any process.
 */
export function enlargedCases(original: HuntCase): HuntCase[] {
  return [1024, 128, 16].map((factor): HuntCase => {
    const enlarge = (count: number): number =>
      count > 16 ? Math.min(count * factor, MAX_U32) : count;
    return mapBindings(original, (binding) => ({ ...binding, count: enlarge(binding.count) }));
  }).filter((larger) => JSON.stringify(larger) !== JSON.stringify(original) && isValid(larger));
}

/**
 * Cases that allocate one set with one binding. They are tried first because most crashes need no
 * more, and every shrinking step that crashes costs a worker process.
 */
function* singleBindings(original: HuntCase): Generator<HuntCase> {
  const step = original.steps.find((one) => one.op === "allocate");
  for (const set of step?.sets ?? []) {
    const layout = original.layouts.find(({ name }) => name === set.layout)!;
    const steps = [{ ...step!, sets: [set], count: 1, batch: 1, untilFailure: false }];
    for (const binding of layout.bindings) {
      const layouts = [{ ...layout, bindings: [{ ...binding, binding: 0 }] }];
      yield { ...original, layouts, steps };
    }
  }
}

function without<T>(items: readonly T[], index: number): T[] {
  return items.toSpliced(index, 1);
}

/** Smaller numbers to try for `count`, in steps of `unit`. */
function smaller(count: number, unit = 1): number[] {
  // Intermediate counts would make a driver clear gigabytes.
  if (count > HUGE) return [unit, 64, 4096, WRAPS_TO_ZERO].filter((value) => value < count);
  const units = count / unit;
  return [
    ...new Set([
      1,
      2,
      3,
      Math.ceil(units / 8),
      Math.ceil(units / 2),
      Math.floor(units * 0.8),
      units - 1,
    ]),
  ]
    .filter((value) => value >= 1 && value < units).map((value) => value * unit);
}

function* stepChanges({ steps, layouts }: HuntCase): Generator<Step[]> {
  const changed = (change: (step: AllocateStep) => Partial<AllocateStep>): Step[] =>
    steps.map((step) => step.op === "allocate" ? { ...step, ...change(step) } : step);
  for (let length = 1; length < steps.length; length++) yield steps.slice(0, length);
  for (let start = steps.length - 1; start > 0; start--) yield steps.slice(start);
  for (const index of steps.keys()) yield without(steps, index);
  yield steps.filter(({ op }) => op !== "create" && op !== "destroy");
  for (const { name } of layouts) {
    yield changed(({ sets }) => ({ sets: sets.filter(({ layout }) => layout === name) }));
  }
  yield changed(({ count, batch }) => ({
    count: Math.ceil(count / 2),
    batch: Math.ceil(batch / 2),
  }));
  for (const [index, step] of steps.entries()) {
    for (const simpler of simplerSteps(step)) yield steps.with(index, simpler);
  }
}

function simplerSteps(step: Step): Iterable<Step> {
  switch (step.op) {
    case "allocate":
      return simplerAllocations(step);
    case "free":
      return simplerFrees(step);
    case "failHostAllocation":
      return smaller(step.nth).map((nth) => ({ ...step, nth }));
    // These have nothing to shrink, or a hunt never generates them.
    case "create":
    case "reset":
    case "destroy":
    case "repeat":
    case "churn":
    case "frames":
    case "measure":
    case "expect":
      return [];
  }
}

function* simplerFrees(step: FreeStep): Generator<Step> {
  yield { ...step, pick: "all", count: undefined, batch: 1 };
  yield { ...step, batch: 1 };
  if (step.pick === "random") yield { ...step, pick: "oldest" };
  for (const count of smaller(step.count ?? 0)) yield { ...step, count };
}

function* simplerAllocations(step: AllocateStep): Generator<Step> {
  yield { ...step, batch: 1 };
  yield { ...step, untilFailure: false };
  yield { ...step, pool: POOL };
  for (const count of smaller(step.count)) {
    yield { ...step, count, batch: Math.min(step.batch, count) };
  }
  for (const batch of smaller(step.batch)) yield { ...step, batch };
  yield { ...step, sets: step.sets.map(({ layout }) => ({ layout })) };
  for (const [index, set] of step.sets.entries()) {
    yield { ...step, sets: without(step.sets, index) };
    const count = set.variableCount ?? 0;
    for (const variableCount of [...smaller(count), ...smaller(count, 4)]) {
      yield { ...step, sets: step.sets.with(index, { ...set, variableCount }) };
    }
  }
}

function* layoutChanges(original: HuntCase): Generator<HuntCase> {
  const { layouts, pool } = original;
  const types = new Set(
    [...layouts.flatMap(({ bindings }) => bindings), ...pool.sizes].map(({ type }) => type),
  );
  for (const from of types) {
    for (const to of SIMPLE_TYPES.slice(0, 3)) yield retype(original, from, to);
  }
  for (const [at, layout] of layouts.entries()) {
    const withBindings = (bindings: Binding[]): HuntCase => ({
      ...original,
      layouts: layouts.with(at, { ...layout, bindings }),
    });
    yield withBindings(layout.bindings.map((binding, index) => ({ ...binding, binding: index })));
    for (const [index, binding] of layout.bindings.entries()) {
      yield withBindings(without(layout.bindings, index));
      yield withBindings(
        layout.bindings.filter(({ type }) => type !== binding.type).concat({
          ...binding,
          count: countOf(layout.bindings, binding.type),
        }),
      );
      for (const simpler of simplerBindings(binding)) {
        yield withBindings(layout.bindings.with(index, simpler));
      }
    }
    yield { ...original, layouts: layouts.with(at, { ...layout, flags: [] }) };
  }
}

function* simplerBindings(binding: Binding): Generator<Binding> {
  const unit = unitOf(binding.type);
  for (const index of binding.flags.keys()) {
    yield { ...binding, flags: without(binding.flags, index) };
  }
  yield { ...binding, immutableSamplers: undefined, ycbcr: undefined };
  yield { ...binding, ycbcr: undefined };
  yield { ...binding, stages: undefined };
  for (const number of smaller(binding.binding)) yield { ...binding, binding: number };
  for (const count of binding.count === 0 ? [unit] : smaller(binding.count, unit)) {
    yield { ...binding, count };
  }
  for (const index of binding.types?.keys() ?? []) {
    yield { ...binding, types: without(binding.types!, index) };
  }
}

function retype(original: HuntCase, from: DescriptorType, to: DescriptorType): HuntCase {
  const { pool } = original;
  const change = <Entry extends PoolSize>(entry: Entry): Entry =>
    entry.type !== from
      ? entry
      : { ...entry, type: to, types: undefined, immutableSamplers: undefined, ycbcr: undefined };
  const inline = from === "inline_uniform_block" ? 0 : pool.maxInlineUniformBlockBindings;
  return {
    ...mapBindings(original, change),
    pool: { ...pool, sizes: addUp(pool.sizes.map(change)), maxInlineUniformBlockBindings: inline },
  };
}

function countOf(entries: readonly PoolSize[], type: DescriptorType): number {
  return entries.reduce((sum, entry) => entry.type === type ? sum + entry.count : sum, 0);
}

function addUp(sizes: PoolSize[]): PoolSize[] {
  return Array.from(Map.groupBy(sizes, ({ type }) => type).values(), (same) => ({
    ...same[0]!,
    count: countOf(same, same[0]!.type),
  }));
}

function* poolChanges(original: HuntCase): Generator<HuntCase> {
  const { pool } = original;
  const changed = (changes: Partial<HuntCase["pool"]>): HuntCase => ({
    ...original,
    pool: { ...pool, ...changes },
  });
  yield withMissingTypesExceeded(original);
  for (const index of pool.flags.keys()) yield changed({ flags: without(pool.flags, index) });
  yield changed({ sizes: [], maxInlineUniformBlockBindings: 0 });
  yield changed({ sizes: addUp(pool.sizes) });
  for (const maxSets of smaller(pool.maxSets)) yield changed({ maxSets });
  for (const [index, size] of pool.sizes.entries()) {
    yield changed({ sizes: without(pool.sizes, index) });
    yield changed({ sizes: pool.sizes.with(index, { type: size.type, count: size.count }) });
    for (const count of smaller(size.count, unitOf(size.type))) {
      yield changed({ sizes: pool.sizes.with(index, { ...size, count }) });
    }
  }
  for (const count of [0, ...smaller(pool.maxInlineUniformBlockBindings)]) {
    yield changed({ maxInlineUniformBlockBindings: count });
  }
}

/**
 * Adds each missing descriptor type to the pool and requests too much of it instead, since the bug
 * may only need a request that exceeds the pool's limits.
 */
function withMissingTypesExceeded(original: HuntCase): HuntCase {
  const { layouts, pool } = original;
  const isMissing = ({ type }: Binding): boolean => !pool.sizes.some((size) => size.type === type);
  const missing = layouts.flatMap(({ bindings }) => bindings.filter(isMissing));
  const enlarge = (binding: Binding): Binding =>
    isMissing(binding) ? { ...binding, count: 16 * binding.count } : binding;
  return {
    ...mapBindings(original, enlarge),
    pool: {
      ...pool,
      sizes: addUp([...pool.sizes, ...missing.map(({ type }) => ({ type, count: unitOf(type) }))]),
    },
  };
}

/** Removes the layouts, steps and group names that a change has left unused. */
function tidy(original: HuntCase): HuntCase {
  const { layouts, steps } = original;
  const frees = steps.some(({ op }) => op === "free");
  const kept = steps.flatMap((step): Step[] => {
    if (step.op !== "allocate") return [step];
    return step.sets.length > 0 ? [{ ...step, as: frees ? step.as : [] }] : [];
  });
  return { ...original, layouts: usedLayouts({ layouts, steps: kept }), steps: kept };
}

/** Scales each of the pool's limits in proportion to the change in demand for it. */
function refit(before: HuntCase, after: HuntCase): HuntCase {
  const [old, now] = [demandOfSteps(before), demandOfSteps(after)];
  const scaled = (limit: string, count: number, unit = 1): number =>
    old.has(limit) && count <= HUGE
      ? Math.ceil(count * (now.get(limit) ?? 0) / old.get(limit)! / unit - 1e-9) * unit
      : count;
  const { pool } = after;
  return {
    ...after,
    pool: {
      ...pool,
      maxSets: scaled(SETS, pool.maxSets),
      sizes: pool.sizes.map((size) => ({
        ...size,
        count: scaled(size.type, size.count, unitOf(size.type)),
      }))
        .filter(({ count }) => count > 0),
      // Math.max turns the -0 that scaling can produce into 0.
      maxInlineUniformBlockBindings: Math.max(
        0,
        scaled(INLINE_BINDINGS, pool.maxInlineUniformBlockBindings),
      ),
    },
  };
}

function isValid(candidate: HuntCase): boolean {
  try {
    checkRules(toScenario(candidate));
    const { steps, pool, layouts } = candidate;
    const entries = [...pool.sizes, ...layouts.flatMap(({ bindings }) => bindings)];
    return steps.length > 0 && entries.every(({ count }) => count <= MAX_U32);
  } catch (error) {
    if (error instanceof ScenarioError) return false;
    throw error;
  }
}
