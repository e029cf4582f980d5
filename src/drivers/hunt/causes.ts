// The conditions that a driver bug can depend on, each with the smallest change that removes it
// from a case. A bug's cause is found by experiment: it is the first condition whose removal makes
// the bug disappear.

import { sizeFor } from "../../model/ledger/set_cost.ts";
import type { Binding, Layout, PoolSize, SetRequest, Step } from "../../model/scenario/types.ts";
import { type DescriptorType, isDynamic, unitOf } from "../../model/scenario/vocabulary.ts";
import { usedLayouts, variableBinding } from "../../model/scenario/walk.ts";
import type { HuntCase } from "./case.ts";
import { withoutHugeLimit } from "./huge_pools.ts";

export interface SuspectedCause {
  /** The phrase that ends the title of a bug report. */
  phrase: string;
  remove(original: HuntCase): HuntCase;
}

/** Specific causes come before the general causes that include them. */
export const CAUSES = {
  "host-failure": {
    phrase: "after a host allocation fails",
    remove: withoutFailure,
  },
  "huge-pool": {
    phrase: "in a pool with a huge limit",
    remove: (original) => ({ ...original, pool: withoutHugeLimit(original.pool) }),
  },
  "ignored-count": {
    phrase: "when a variable count is passed for a layout with no variable-count binding",
    remove: (original) =>
      mapSets(
        original,
        (set, layout) =>
          set.variableCount && !variableBinding(layout) ? { ...set, variableCount: 0 } : set,
      ),
  },
  "unsorted-bindings": {
    phrase: "when bindings are not listed in order",
    remove: (original) => mapLayouts(original, (all) => all.toSorted(byNumber)),
  },
  "sparse-bindings": {
    phrase: "when binding numbers have gaps",
    remove: (original) =>
      mapLayouts(original, (all) => {
        const sorted = all.toSorted(byNumber);
        return all.map((binding) => ({ ...binding, binding: sorted.indexOf(binding) }));
      }),
  },
  "variable-immutable": {
    phrase: "when a variable-count binding has immutable samplers",
    remove: (original) =>
      mapBindings(original, (binding) => isVariable(binding) ? withoutSamplers(binding) : binding),
  },
  "absent-count": {
    phrase: "when no count is passed for a variable-count binding",
    remove: (original) =>
      original.layouts.some(variableBinding)
        ? mapSets(original, (set) => ({ ...set, variableCount: set.variableCount ?? 0 }))
        : original,
  },
  "odd-bytes": {
    phrase: "when an inline uniform block's variable count is not a multiple of 4",
    remove: (original) =>
      mapSets(
        original,
        (set, layout) =>
          set.variableCount && variableBinding(layout)?.type === "inline_uniform_block"
            ? { ...set, variableCount: sizeFor("inline_uniform_block", set.variableCount) }
            : set,
      ),
  },
  "variable-descriptor-count": { phrase: "with a variable-count binding", remove: withFixedCounts },
  "empty-binding": {
    phrase: "with a binding whose descriptorCount is 0",
    remove: (original) => mapLayouts(original, (all) => all.filter(({ count }) => count > 0)),
  },
  "shader-stages": {
    phrase: "with a binding that is not visible to every shader stage",
    remove: (original) => mapBindings(original, (binding) => ({ ...binding, stages: undefined })),
  },
  ycbcr: {
    phrase: "with YCbCr samplers",
    remove: (original) => mapBindings(original, (binding) => ({ ...binding, ycbcr: undefined })),
  },
  "immutable-samplers": {
    phrase: "with immutable samplers",
    remove: (original) => mapBindings(original, withoutSamplers),
  },
  "missing-type": { phrase: "when a descriptor type is not in the pool", remove: withEveryType },
  "inline-uniform-block": {
    phrase: "with inline uniform blocks",
    remove: (original) => withoutTypes(original, (type) => type === "inline_uniform_block"),
  },
  mutable: {
    phrase: "with mutable descriptors",
    remove: (original) => withoutTypes(original, (type) => type === "mutable"),
  },
  "dynamic-buffer": {
    phrase: "with dynamic buffers",
    remove: (original) => withoutTypes(original, isDynamic),
  },
} satisfies Record<string, SuspectedCause>;

export type CauseName = keyof typeof CAUSES;

export const CAUSE_NAMES = Object.keys(CAUSES) as CauseName[];

/** Returns the case with the given causes removed. */
export function without(original: HuntCase, causes: readonly CauseName[]): HuntCase {
  // General causes are removed first, because that can leave a gap in the binding numbers.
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
  const layouts = original.layouts.map((layout) => ({
    ...layout,
    bindings: change(layout.bindings),
  }));
  const changed = { ...original, layouts };
  // When a layout loses its variable-count binding, its requests get a count of 0. Otherwise the
  // case would gain the cause "ignored-count".
  const lost = original.layouts.filter((layout, i) =>
    variableBinding(layout) && !variableBinding(layouts[i]!)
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

/**
 * Removes the injected host allocation failure. The allocation callbacks that it implied stay
 * enabled, because leaks and overruns are detected only through them.
 */
function withoutFailure(original: HuntCase): HuntCase {
  const steps = original.steps.filter(({ op }) => op !== "failHostAllocation");
  return steps.length < original.steps.length
    ? { ...original, steps, allocationCallbacks: true }
    : original;
}

/**
 * Replaces each requested variable count with a layout of that fixed count, so that every set
 * consumes as many descriptors as before.
 */
function withFixedCounts(original: HuntCase): HuntCase {
  if (!original.layouts.some(variableBinding)) return original;
  const added = new Map<string, Layout>();
  const { steps } = mapSets(original, (set, layout) => {
    // Remove the count altogether: a driver may apply even a count of 0 to a fixed binding.
    if (!variableBinding(layout)) return { ...set, variableCount: undefined };
    const { variableCount = 0 } = set;
    const name = `${layout.name}${variableCount}`;
    const fix = (binding: Binding): Binding => ({
      ...binding,
      count: variableCount - variableCount % unitOf(binding.type),
      flags: binding.flags.filter((flag) => flag !== "variable_descriptor_count"),
    });
    const bindings = layout.bindings.map((binding) => isVariable(binding) ? fix(binding) : binding);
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

function withoutTypes(original: HuntCase, isRemoved: (type: DescriptorType) => boolean): HuntCase {
  const kept = <Entry extends PoolSize>(all: Entry[]): Entry[] =>
    all.filter(({ type }) => !isRemoved(type));
  const { pool } = original;
  return { ...mapLayouts(original, kept), pool: { ...pool, sizes: kept(pool.sizes) } };
}
