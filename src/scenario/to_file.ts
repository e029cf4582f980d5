// From the long form back to what a person would write: shorthand where it fits, and no defaults.
// Keys that are undefined are meant to be dropped.

import type {
  AllocateStep,
  Binding,
  FreeStep,
  Layout,
  PoolSize,
  PoolSpec,
  PoolStep,
} from "./types.ts";

export type Written = Record<string, unknown>;

/** The steps that captures and hunts are made of: each is plain calls. */
export type CallStep = AllocateStep | FreeStep | PoolStep;

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

function oneOrList<T>(items: T[]): T | T[] | undefined {
  return items.length > 1 ? items : items[0];
}

function asMap(entries: readonly PoolSize[]): Written | undefined {
  const plain = entries.every(({ types }) => !types) &&
    new Set(entries.map(({ type }) => type)).size === entries.length;
  return plain ? Object.fromEntries(entries.map(({ type, count }) => [type, count])) : undefined;
}

export function layoutToFile({ flags, bindings }: Layout): Written {
  const follows = ({ binding }: Binding, index: number): boolean =>
    binding === (bindings[index - 1]?.binding ?? -1) + 1;
  const plain = flags.length === 0 &&
    bindings.every((binding, index) =>
      follows(binding, index) && binding.flags.length === 0 && !binding.immutableSamplers
    );
  return (plain ? asMap(bindings) : undefined) ?? {
    flags: unlessEmpty(flags),
    bindings: bindings.map((binding, index) => ({
      binding: follows(binding, index) ? undefined : binding.binding,
      type: binding.type,
      count: binding.count,
      flags: unlessEmpty(binding.flags),
      types: binding.types,
      immutableSamplers: binding.ycbcr ? undefined : binding.immutableSamplers,
      ycbcr: binding.ycbcr,
    })),
  };
}

export function poolToFile(
  { maxSets, flags, sizes, maxInlineUniformBlockBindings, device }: PoolSpec,
): Written {
  return {
    maxSets,
    flags: unlessEmpty(flags),
    sizes: sizes.length > 0 ? asMap(sizes) ?? sizes : undefined,
    maxInlineUniformBlockBindings: maxInlineUniformBlockBindings || undefined,
    device,
  };
}

export function stepToFile(step: CallStep): Written {
  if (step.op === "allocate") return { allocate: allocateToFile(step) };
  if (step.op === "free") {
    const { sets, pick, count, share, batch, call } = step;
    return {
      free: {
        sets: oneOrList(sets),
        pick: pick === "all" ? undefined : pick,
        count,
        share,
        batch: batch === 1 ? undefined : batch,
        call,
      },
    };
  }
  return { [step.op]: step.call === undefined ? step.pool : { pool: step.pool, call: step.call } };
}

function allocateToFile(
  { pool, sets, count, batch, as, untilFailure, call }: AllocateStep,
): Written {
  const layouts = sets.map(({ layout }) => layout);
  const counted = sets.some(({ variableCount }) => variableCount !== undefined);
  const implied = count === sets.length && batch === sets.length && !untilFailure;
  return {
    pool,
    [layouts.length > 1 ? "layouts" : "layout"]: oneOrList(layouts),
    count: implied ? undefined : count,
    batch: batch === sets.length ? undefined : batch,
    variableCount: counted
      ? oneOrList(sets.map(({ variableCount }) => variableCount ?? 0))
      : undefined,
    as: oneOrList(as),
    untilFailure: untilFailure || undefined,
    call,
  };
}
