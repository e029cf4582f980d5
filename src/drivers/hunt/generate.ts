// Generates valid cases from a seed. Most fill a pool exactly, where the specification still
// guarantees success and a driver's sizing error shows.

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

/** Bounds the time of a case: the driver may have to clear hundreds of bytes per descriptor. */
const MAX_DESCRIPTORS = 8192;
const MAX_VARIABLE_COUNT = 65_537;

/**
 * Cases are generated in blocks. The last INJECTED_CASES of each block repeat one scenario, failing
 * its first host allocation, then its second, and so on.
 */
const BLOCK_SIZE = 64;
const INJECTED_CASES = 10;
/** Few enough sets that the injected cases reach every host allocation of a batch. */
const MAX_INJECTED_SETS = 4;

/** Generates case number `index`. The result depends only on the arguments. */
export function generateCase(seed: number, index: number, support: DeviceSupport): HuntCase {
  const nth = Math.max(0, index % BLOCK_SIZE - (BLOCK_SIZE - INJECTED_CASES) + 1);
  const random = new Random(seed, nth > 0 ? index - nth + 1 : index);
  const flags = generatePoolFlags(random, support);
  const typeLists = mutableTypeLists(random, support);
  const layouts = generateLayouts(random, support, flags, typeLists);
  const sets = setsOf(random, layouts);
  const size = totalDemand(layouts, sets.map((set) => ({ set, times: 1 })), () => 1)
    .values().reduce((a, b) => a + b);

  // A few cases are large, because a driver's slack hides a small shortfall.
  const wantedRounds = nth > 0
    ? Math.floor(random.between(1, MAX_INJECTED_SETS) / sets.length)
    : random.chance(0.02)
    ? random.pick([100, 257, 1000, 2500])
    : random.pick([1, 1, 1, 2, 2, 3, 4, 7, 16, 33]);
  const rounds = Math.max(1, Math.min(wantedRounds, Math.floor(MAX_DESCRIPTORS / size)));
  const pool = generatePool(random, support, flags, { layouts, sets, rounds, typeLists });
  const total = rounds * sets.length;
  const maxExtra = Math.ceil(4 * MAX_DESCRIPTORS / size);
  const fill = { sets, total, maxExtra, canFree: flags.includes("free_descriptor_set") };
  if (nth > 0) return { layouts, pool, steps: generateFailingSteps(random, fill, nth) };

  const steps = generateSteps(random, fill);
  // A huge update-after-bind pool would exceed maxUpdateAfterBindDescriptorsInAllPools.
  if (random.chance(0.02) && !flags.includes("update_after_bind")) {
    return { layouts, pool: withHugeLimit(random, pool), steps };
  }
  // Allocation callbacks cost microseconds per set, so only small cases use them. They reveal most
  // in a host-only pool.
  const tracked = total <= 100 && random.chance(flags.includes("host_only") ? 0.7 : 0.3);
  return { layouts, pool, steps, ...tracked && { allocationCallbacks: true } };
}

/**
 * Partitions some of the types into lists, because a pool's mutable type lists must be equal or
 * disjoint.
 */
function mutableTypeLists(random: Random, { mutableTypes }: DeviceSupport): DescriptorType[][] {
  const types = shuffled(random, mutableTypes).slice(0, random.pick([1, 2, 3, 6, 12]));
  const count = random.pick([1, 1, 2, 3]);
  return [...Map.groupBy(types, (_, index) => index % count).values()];
}

/**
 * One request for each layout, or two requests for a single layout. Either every request has a
 * variable count or none does, as in vkAllocateDescriptorSets.
 */
function setsOf(random: Random, layouts: Layout[]): SetRequest[] {
  const counted = random.chance(layouts.some(variableBinding) ? 0.75 : 0.08);
  if (!counted) return layouts.map(({ name }) => ({ layout: name, variableCount: undefined }));
  const twice = layouts.length === 1 && random.chance(0.3);
  return (twice ? [...layouts, ...layouts] : layouts)
    .map((layout) => ({ layout: layout.name, variableCount: variableCountFor(random, layout) }));
}

function variableCountFor(random: Random, layout: Layout): number {
  const binding = variableBinding(layout);
  // The driver must ignore the count for a layout that has no variable-count binding.
  if (binding === undefined) return random.pick([0, 0, 1, 2, 7, 100, 4096, MAX_U32]);
  const unit = random.chance(0.1) ? 1 : unitOf(binding.type);
  const maxUnits = Math.floor(Math.min(binding.count, MAX_VARIABLE_COUNT) / unit);
  return unit * random.pick([0, Math.min(1, maxUnits), random.between(0, maxUnits), maxUnits]);
}
