// Valid scenarios from a seed, aimed at where a guarantee holds and nothing is spare.

import { INLINE_BINDINGS, SETS } from "../ledger/set_cost.ts";
import type {
  AllocateStep,
  Layout,
  PoolSize,
  PoolSpec,
  SetRequest,
  Step,
} from "../scenario/types.ts";
import {
  type DescriptorType,
  namesOf,
  POOL_FLAGS,
  type PoolFlag,
  unitOf,
} from "../scenario/vocabulary.ts";
import { variableBinding } from "../scenario/walk.ts";
import { Random } from "../support/random.ts";
import { type Case, totalDemand } from "./case.ts";
import {
  allows,
  type DeviceSupport,
  generateLayouts,
  MUTABLE_TYPES,
  supportedTypes,
} from "./generate_layouts.ts";

const POOL = "pool";
const GROUP = "sets";

/** A descriptor can take hundreds of bytes, which the driver then has to clear. */
const MAX_DESCRIPTORS = 4096;

/** Case `index` depends on nothing but these arguments. */
export function generateCase(seed: number, index: number, support: DeviceSupport): Case {
  const random = new Random(seed, index);
  const flags = poolFlags(random, support);
  const layouts = generateLayouts(random, support, flags);
  const sets = setsOf(random, layouts);
  const demand = (times: number): Map<string, number> =>
    totalDemand(
      layouts,
      sets.map((set) => ({ set, times })),
      (format) => support.ycbcrCosts[format]!,
    );

  // A few are large, because a driver's slack hides a small shortfall.
  const wish = random.chance(0.02)
    ? random.pick([100, 257, 1000, 2500])
    : random.pick([1, 1, 1, 2, 2, 3, 4, 7, 16, 33]);
  const rounds = Math.max(
    1,
    Math.min(wish, Math.floor(MAX_DESCRIPTORS / demand(1).values().reduce((a, b) => a + b))),
  );
  const pool = poolFor(random, support, flags, layouts, demand(rounds));
  return {
    layouts,
    pool,
    steps: stepsFor(random, sets, rounds, flags.includes("free_descriptor_set")),
  };
}

function poolFlags(random: Random, support: DeviceSupport): PoolFlag[] {
  const flags = namesOf(POOL_FLAGS)
    .filter((flag) =>
      random.chance(flag === "free_descriptor_set" ? 0.5 : 0.12) && allows(support, flag)
    );
  return flags.filter((flag) => flag !== "host_only" || !flags.includes("update_after_bind"))
    .sort();
}

/** One set of each layout. A call either has a count for every set or for none. */
function setsOf(random: Random, layouts: Layout[]): SetRequest[] {
  const counted = layouts.some(variableBinding) && random.chance(0.7);
  return layouts.map((layout) => {
    const { count = 0, type } = variableBinding(layout) ?? {};
    const unit = type ? unitOf(type) : 1;
    const units = random.pick([
      0,
      Math.min(1, count),
      random.between(0, count / unit),
      count / unit,
    ]);
    return { layout: layout.name, variableCount: counted ? units * unit : undefined };
  });
}

/** Mostly an exact fit. Sometimes one budget is loose, so that another is the one to run out. */
function poolFor(
  random: Random,
  support: DeviceSupport,
  flags: PoolFlag[],
  layouts: Layout[],
  needs: Map<string, number>,
): PoolSpec {
  const listed = layouts.flatMap(({ bindings }) => bindings.flatMap(({ types = [] }) => types));
  const types = random.pick([
    undefined,
    [...MUTABLE_TYPES],
    listed.length > 0 ? [...new Set(listed)] : undefined,
  ]);
  const size = (type: DescriptorType, count: number): PoolSize =>
    type === "mutable" && types ? { type, count, types } : { type, count };
  let sizes = [...needs].filter(([kind]) => kind !== SETS && kind !== INLINE_BINDINGS)
    .map(([type, count]) => size(type as DescriptorType, count));
  let maxSets = needs.get(SETS)!;

  const twist = random.below(20);
  if (twist < 3) maxSets *= random.pick([2, 4, 16]);
  else if (twist === 3) sizes = sizes.map((one) => ({ ...one, count: one.count * 2 }));
  else if (twist === 4) sizes = sizes.filter(() => random.chance(0.5));
  else if (twist === 5) {
    sizes.push(size(random.pick(supportedTypes(support)), 4 * random.between(1, 8)));
  } else if (twist < 8) sizes = sizes.flatMap(split);
  if (flags.includes("allow_overallocation_sets") && random.chance(0.3)) maxSets = 0;

  const hasInline = sizes.some(({ type }) => type === "inline_uniform_block");
  const maxInlineUniformBlockBindings = needs.get(INLINE_BINDINGS) ?? (hasInline ? 1 : 0);
  return { name: POOL, maxSets, flags, sizes, maxInlineUniformBlockBindings };
}

/** Repeated sizes must add up. */
function split(size: PoolSize): PoolSize[] {
  const unit = unitOf(size.type);
  return size.count > unit
    ? [{ ...size, count: unit }, { ...size, count: size.count - unit }]
    : [size];
}

/** Fills the pool exactly, and between fills does what should give the room back. */
function stepsFor(
  random: Random,
  sets: SetRequest[],
  rounds: number,
  canFree: boolean,
): Step[] {
  const total = rounds * sets.length;
  const allocate = (
    count: number,
    batch: number,
    more: Partial<AllocateStep> = {},
  ): AllocateStep => ({
    op: "allocate",
    pool: POOL,
    sets,
    count,
    batch,
    as: canFree ? [GROUP] : [],
    untilFailure: false,
    ...more,
  });
  const fill = (count = total): AllocateStep =>
    allocate(count, Math.min(count, random.pick([1, 1, 1, 2, 3, count])));
  const tooMany = (): number => total + random.pick([1, 1, 2, total, 300]);
  const failingBatch = (count = tooMany()): AllocateStep => allocate(count, count);

  const steps: Step[] = random.chance(0.25) ? [failingBatch(), fill()] : [fill()];
  for (let more = random.pick([0, 1, 1, 2, 3]); more > 0; more--) {
    const choice = random.below(canFree ? 8 : 4);
    if (choice === 0) steps.push(allocate(tooMany(), 1, { untilFailure: true }));
    else if (choice === 1) steps.push({ op: "reset", pool: POOL }, failingBatch(), fill());
    else if (choice === 2) steps.push(failingBatch(), { op: "reset", pool: POOL }, fill());
    else if (choice === 3) steps.push({ op: "reset", pool: POOL }, fill());
    else {
      const pick = random.pick(["all", "every-other", "oldest", "newest", "random"] as const);
      const some = pick === "all"
        ? total
        : pick === "every-other"
        ? Math.ceil(total / 2)
        : random.between(1, total);
      const count = pick === "all" || pick === "every-other" ? undefined : some;
      steps.push({ op: "free", sets: [GROUP], pick, count, batch: random.pick([1, 1, 2, some]) });
      if (choice === 4) steps.push(failingBatch(some + 1));
      steps.push(fill(some));
    }
  }
  return steps;
}
