// Valid scenarios from a seed, aimed at where a guarantee holds and nothing is spare.

import { MAX_U32 } from "../../model/scenario/limits.ts";
import { Random } from "../../model/scenario/random.ts";
import type { Layout, SetRequest } from "../../model/scenario/types.ts";
import { type DescriptorType, unitOf } from "../../model/scenario/vocabulary.ts";
import { variableBinding } from "../../model/scenario/walk.ts";
import { type HuntCase, totalDemand } from "./case.ts";
import { shuffled } from "./choose.ts";
import { generateLayouts } from "./generate_layouts.ts";
import { generatePool, generatePoolFlags } from "./generate_pool.ts";
import { generateFailingSteps, generateSteps } from "./generate_steps.ts";
import { withHugeLimit } from "./huge_pools.ts";
import type { DeviceSupport } from "./support.ts";

/** A descriptor can take hundreds of bytes, which the driver then has to clear. */
const MAX_DESCRIPTORS = 8192;
const MAX_VARIABLE_COUNT = 65_537;

/** The last cases of each block are one scenario, whose first, second… host allocation fails. */
const BLOCK = 64;
const SWEEP = 10;
/** Few enough that a sweep reaches every host allocation of a batch. */
const MAX_SWEPT_SETS = 4;

/** Case `index` depends on nothing but these arguments. */
export function generateCase(seed: number, index: number, support: DeviceSupport): HuntCase {
  const nth = Math.max(0, index % BLOCK - (BLOCK - SWEEP) + 1);
  const random = new Random(seed, nth > 0 ? index - nth + 1 : index);
  const flags = generatePoolFlags(random, support);
  const families = mutableFamilies(random, support);
  const layouts = generateLayouts(random, support, flags, families);
  const sets = setsOf(random, layouts);
  const size = totalDemand(layouts, sets.map((set) => ({ set, times: 1 })), () => 1)
    .values().reduce((a, b) => a + b);

  // A few are large, because a driver's slack hides a small shortfall.
  const wish = nth > 0
    ? Math.floor(random.between(1, MAX_SWEPT_SETS) / sets.length)
    : random.chance(0.02)
    ? random.pick([100, 257, 1000, 2500])
    : random.pick([1, 1, 1, 2, 2, 3, 4, 7, 16, 33]);
  const rounds = Math.max(1, Math.min(wish, Math.floor(MAX_DESCRIPTORS / size)));
  const pool = generatePool(random, support, flags, { layouts, sets, rounds, families });
  const total = rounds * sets.length;
  const mostExtra = Math.ceil(4 * MAX_DESCRIPTORS / size);
  const fill = { sets, total, mostExtra, canFree: flags.includes("free_descriptor_set") };
  if (nth > 0) return { layouts, pool, steps: generateFailingSteps(random, fill, nth) };

  const steps = generateSteps(random, fill);
  // A huge update-after-bind pool would pass the device's limit for all such pools.
  if (random.chance(0.02) && !flags.includes("update_after_bind")) {
    return { layouts, pool: withHugeLimit(random, pool), steps };
  }
  // Callbacks cost microseconds for each set. A host-only pool shows them the most.
  const tracked = total <= 100 && random.chance(flags.includes("host_only") ? 0.7 : 0.3);
  return { layouts, pool, steps, ...tracked && { allocationCallbacks: true } };
}

/** A pool's mutable lists must be equal or disjoint, so the types are dealt out beforehand. */
function mutableFamilies(random: Random, { mutableTypes }: DeviceSupport): DescriptorType[][] {
  const types = shuffled(random, mutableTypes).slice(0, random.pick([1, 2, 3, 6, 12]));
  const count = random.pick([1, 1, 2, 3]);
  return [...Map.groupBy(types, (_, index) => index % count).values()];
}

/** A set of each layout, or two with other counts. A call has a count for every set or for none. */
function setsOf(random: Random, layouts: Layout[]): SetRequest[] {
  const counted = random.chance(layouts.some(variableBinding) ? 0.75 : 0.08);
  if (!counted) return layouts.map(({ name }) => ({ layout: name, variableCount: undefined }));
  const twice = layouts.length === 1 && random.chance(0.3);
  return (twice ? [...layouts, ...layouts] : layouts)
    .map((layout) => ({ layout: layout.name, variableCount: variableCountFor(random, layout) }));
}

function variableCountFor(random: Random, layout: Layout): number {
  const binding = variableBinding(layout);
  // The driver must ignore the count of a layout that has no variable binding.
  if (binding === undefined) return random.pick([0, 0, 1, 2, 7, 100, 4096, MAX_U32]);
  const unit = random.chance(0.1) ? 1 : unitOf(binding.type);
  const most = Math.floor(Math.min(binding.count, MAX_VARIABLE_COUNT) / unit);
  return unit * random.pick([0, Math.min(1, most), random.between(0, most), most]);
}
