// The conditions that a fault can depend on, each with the least change that takes it out of a case.
// A fault's cause is found by experiment: it is the first of these without which the fault is gone.

import { sizeFor } from "../../model/ledger/set_cost.ts";
import type { Binding, Layout, PoolSize, SetRequest, Step } from "../../model/scenario/types.ts";
import { type DescriptorType, isDynamic, unitOf } from "../../model/scenario/vocabulary.ts";
import { usedLayouts, variableBinding } from "../../model/scenario/walk.ts";
import type { HuntCase } from "./case.ts";
import { withoutHugeLimit } from "./huge_pools.ts";

export interface SuspectedCause {
  /** Ends a sentence about the fault. */
  words: string;
  remove(original: HuntCase): HuntCase;
}

/** Narrow causes come before the wide ones that include them. */
export const CAUSES = {
  "host-failure": {
    words: "after a host allocation fails",
    remove: withoutFailure,
  },
  "huge-pool": {
    words: "in a pool with a huge count",
    remove: (original) => ({ ...original, pool: withoutHugeLimit(original.pool) }),
  },
  "ignored-count": {
    words: "with a count for a layout that has no variable binding",
    remove: (original) =>
      mapSets(
        original,
        (set, layout) =>
          set.variableCount && !variableBinding(layout) ? { ...set, variableCount: 0 } : set,
      ),
  },
  "unsorted-bindings": {
    words: "when bindings are not listed in order",
    remove: (original) => mapLayouts(original, (all) => all.toSorted(byNumber)),
  },
  "sparse-bindings": {
    words: "when binding numbers have gaps",
    remove: (original) =>
      mapLayouts(original, (all) => {
        const sorted = all.toSorted(byNumber);
        return all.map((binding) => ({ ...binding, binding: sorted.indexOf(binding) }));
      }),
  },
  "variable-immutable": {
    words: "when a variable binding has immutable samplers",
    remove: (original) =>
      mapBindings(original, (one) => isVariable(one) ? withoutSamplers(one) : one),
  },
  "absent-count": {
    words: "when a variable binding is given no count",
    remove: (original) =>
      original.layouts.some(variableBinding)
        ? mapSets(original, (set) => ({ ...set, variableCount: set.variableCount ?? 0 }))
        : original,
  },
  "odd-bytes": {
    words: "when a variable inline block's bytes are no multiple of 4",
    remove: (original) =>
      mapSets(
        original,
        (set, layout) =>
          set.variableCount && variableBinding(layout)?.type === "inline_uniform_block"
            ? { ...set, variableCount: sizeFor("inline_uniform_block", set.variableCount) }
            : set,
      ),
  },
  "variable-descriptor-count": { words: "with a variable binding", remove: withFixedCounts },
  "empty-binding": {
    words: "with a binding of no descriptors",
    remove: (original) => mapLayouts(original, (all) => all.filter(({ count }) => count > 0)),
  },
  "shader-stages": {
    words: "with a binding that not every stage sees",
    remove: (original) => mapBindings(original, (one) => ({ ...one, stages: undefined })),
  },
  ycbcr: {
    words: "with YCbCr samplers",
    remove: (original) => mapBindings(original, (one) => ({ ...one, ycbcr: undefined })),
  },
  "immutable-samplers": {
    words: "with immutable samplers",
    remove: (original) => mapBindings(original, withoutSamplers),
  },
  "missing-type": { words: "when the pool has none of a type", remove: withEveryType },
  "inline-uniform-block": {
    words: "with inline uniform blocks",
    remove: (original) => withoutTypes(original, (type) => type === "inline_uniform_block"),
  },
  mutable: {
    words: "with mutable descriptors",
    remove: (original) => withoutTypes(original, (type) => type === "mutable"),
  },
  "dynamic-buffer": {
    words: "with dynamic buffers",
    remove: (original) => withoutTypes(original, isDynamic),
  },
} satisfies Record<string, SuspectedCause>;

export type CauseName = keyof typeof CAUSES;

export const CAUSE_NAMES = Object.keys(CAUSES) as CauseName[];

export function without(original: HuntCase, causes: readonly CauseName[]): HuntCase {
  // Wide causes go first, because removing one can leave a gap in the binding numbers.
  return CAUSE_NAMES.filter((name) => causes.includes(name))
    .reduceRight((current, name) => CAUSES[name].remove(current), original);
}

export function hasCause(candidate: HuntCase, name: CauseName): boolean {
  return JSON.stringify(CAUSES[name].remove(candidate)) !== JSON.stringify(candidate);
}

function byNumber(a: Binding, b: Binding): number {
  return a.binding - b.binding;
}

function isVariable({ flags }: Binding): boolean {
  return flags.includes("variable_descriptor_count");
}

function withoutSamplers(binding: Binding): Binding {
  return { ...binding, immutableSamplers: undefined, ycbcr: undefined };
}

function mapLayouts(original: HuntCase, change: (bindings: Binding[]) => Binding[]): HuntCase {
  const layouts = original.layouts.map((one) => ({ ...one, bindings: change(one.bindings) }));
  const changed = { ...original, layouts };
  // A count must not outlive its variable binding, or it would bring in another cause.
  const lost = original.layouts.filter((one, i) =>
    variableBinding(one) && !variableBinding(layouts[i]!)
  ).map(({ name }) => name);
  return lost.length === 0 ? changed : mapSets(
    changed,
    (set) => set.variableCount && lost.includes(set.layout) ? { ...set, variableCount: 0 } : set,
  );
}

export function mapBindings(original: HuntCase, change: (binding: Binding) => Binding): HuntCase {
  return mapLayouts(original, (bindings) => bindings.map(change));
}

function mapSets(
  original: HuntCase,
  change: (set: SetRequest, layout: Layout) => SetRequest,
): HuntCase {
  const layoutOf = ({ layout }: SetRequest): Layout =>
    original.layouts.find(({ name }) => name === layout)!;
  const steps = original.steps.map((step): Step =>
    step.op === "allocate"
      ? { ...step, sets: step.sets.map((set) => change(set, layoutOf(set))) }
      : step
  );
  return { ...original, steps };
}

/** The callbacks that the failure implied stay, because leaks and overruns show only with them. */
function withoutFailure(original: HuntCase): HuntCase {
  const steps = original.steps.filter(({ op }) => op !== "failHostAllocation");
  return steps.length < original.steps.length
    ? { ...original, steps, allocationCallbacks: true }
    : original;
}

/** Gives each count that is asked for a layout of its own, so that every set costs what it did. */
function withFixedCounts(original: HuntCase): HuntCase {
  if (!original.layouts.some(variableBinding)) return original;
  const added = new Map<string, Layout>();
  const { steps } = mapSets(original, (set, layout) => {
    // No count is left, because a driver may apply even a count of 0 to a fixed binding.
    if (!variableBinding(layout)) return { ...set, variableCount: undefined };
    const { variableCount = 0 } = set;
    const name = `${layout.name}${variableCount}`;
    const fix = (binding: Binding): Binding => ({
      ...binding,
      count: variableCount - variableCount % unitOf(binding.type),
      flags: binding.flags.filter((flag) => flag !== "variable_descriptor_count"),
    });
    const bindings = layout.bindings.map((one) => isVariable(one) ? fix(one) : one);
    added.set(name, { ...layout, name, bindings });
    return { layout: name, variableCount: undefined };
  });
  const layouts = usedLayouts({ layouts: [...original.layouts, ...added.values()], steps });
  return { ...original, layouts, steps };
}

function withEveryType(original: HuntCase): HuntCase {
  const { layouts, pool } = original;
  const missing = new Set(
    layouts.flatMap(({ bindings }) => bindings).filter(({ count }) => count > 0).map(({ type }) =>
      type
    )
      .filter((type) => !pool.sizes.some((size) => size.type === type)),
  );
  const added = Array.from(missing, (type): PoolSize => ({ type, count: unitOf(type) }));
  const maxInlineUniformBlockBindings = pool.maxInlineUniformBlockBindings ||
    Number(missing.has("inline_uniform_block"));
  return {
    ...original,
    pool: { ...pool, sizes: [...pool.sizes, ...added], maxInlineUniformBlockBindings },
  };
}

function withoutTypes(original: HuntCase, isGone: (type: DescriptorType) => boolean): HuntCase {
  const kept = <Entry extends PoolSize>(all: Entry[]): Entry[] =>
    all.filter(({ type }) => !isGone(type));
  const { pool } = original;
  return { ...mapLayouts(original, kept), pool: { ...pool, sizes: kept(pool.sizes) } };
}
