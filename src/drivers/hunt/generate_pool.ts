import { costOf, INLINE_BINDINGS, SETS, sizeFor } from "../../model/ledger/set_cost.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { Layout, PoolSize, PoolSpec, SetRequest } from "../../model/scenario/types.ts";
import {
  type DescriptorType,
  isDynamic,
  namesOf,
  POOL_FLAGS,
  type PoolFlag,
  unitOf,
} from "../../model/scenario/vocabulary.ts";
import { POOL } from "./case.ts";
import { shuffled } from "./choose.ts";
import { allows, type DeviceSupport, supportedTypes } from "./support.ts";

/** The sets that a pool is sized for: each request in `sets`, `rounds` times. */
export interface PlannedContents {
  layouts: Layout[];
  sets: SetRequest[];
  rounds: number;
  /** Disjoint type lists. Each mutable binding uses a subset of one list. */
  typeLists: DescriptorType[][];
}

export function generatePoolFlags(random: Random, support: DeviceSupport): PoolFlag[] {
  const flags = namesOf(POOL_FLAGS).filter((flag) =>
    random.chance(flag === "free_descriptor_set" ? 0.5 : 0.15) && allows(support, flag)
  );
  return flags.filter((flag) => flag !== "host_only" || !flags.includes("update_after_bind"))
    .sort();
}

/**
 * Generates a pool that usually fits its contents exactly. Sometimes one limit is changed, so that
 * a different limit is reached first.
 */
export function generatePool(
  random: Random,
  support: DeviceSupport,
  flags: PoolFlag[],
  contents: PlannedContents,
): PoolSpec {
  const lists = random.chance(0.7) ? contents.typeLists : undefined;
  let { maxSets, inlineBindings, sizes } = exactFit(support, contents, lists);

  const variant = random.below(30);
  if (variant < 4) maxSets *= random.pick([2, 4, 16]);
  else if (variant === 4) sizes = sizes.map((size) => ({ ...size, count: size.count * 2 }));
  else if (variant === 5) sizes = sizes.filter(() => random.chance(0.5));
  else if (variant === 6) sizes = sizes.filter(({ type }) => isDynamic(type));
  else if (variant === 7) inlineBindings = Math.max(0, inlineBindings - 1);
  else if (variant === 8 && allows(support, "inline_uniform_block")) inlineBindings += 3;
  else if (variant < 12) sizes = sizes.flatMap(split);
  if (random.chance(0.08)) {
    const type = random.pick(supportedTypes(support));
    const types = type === "mutable" && lists && random.pick(lists);
    sizes.push({ type, count: unitOf(type) * random.between(1, 8), ...types && { types } });
  }
  if (flags.includes("allow_overallocation_sets") && random.chance(0.3)) maxSets = 0;
  if (sizes.some(({ type }) => type === "inline_uniform_block")) inlineBindings ||= 1;
  return {
    name: POOL,
    maxSets,
    flags,
    sizes: shuffled(random, sizes),
    maxInlineUniformBlockBindings: inlineBindings,
  };
}

function exactFit(
  { ycbcrCosts }: DeviceSupport,
  { layouts, sets, rounds }: PlannedContents,
  lists: DescriptorType[][] | undefined,
): { maxSets: number; inlineBindings: number; sizes: PoolSize[] } {
  const sizes = new Map<string | DescriptorType[], PoolSize>();
  let inlineBindings = 0;
  for (const set of sets) {
    const layout = layouts.find(({ name }) => name === set.layout)!;
    const { items } = costOf(layout, set.variableCount, (format) => ycbcrCosts[format]!);
    for (const { kind, types: bindingTypes, amount } of items) {
      if (kind === INLINE_BINDINGS) inlineBindings += amount * rounds;
      if (kind === INLINE_BINDINGS || kind === SETS) continue;
      const types = bindingTypes && lists?.find((list) => list.includes(bindingTypes[0]!));
      sizes.getOrInsert(types ?? kind, { type: kind, count: 0, ...types && { types } }).count +=
        amount * rounds;
    }
  }
  const rounded = (size: PoolSize): PoolSize => ({
    ...size,
    count: sizeFor(size.type, size.count),
  });
  return { maxSets: sets.length * rounds, inlineBindings, sizes: [...sizes.values()].map(rounded) };
}

/** Splits a pool size into two entries of the same type, which the driver must add up. */
function split(size: PoolSize): PoolSize[] {
  const unit = unitOf(size.type);
  return size.count > unit
    ? [{ ...size, count: unit }, { ...size, count: size.count - unit }]
    : [size];
}
