// Tells growth from slack, by filling a pool far past one limit. The pool has the flags of the
// scenario's pool, but only one small pool size. So no other type can lend it capacity, the fill is
// short however large the scenario's pool is, and one result holds for many pools.

import type { LimitTest } from "../../../engine/calls/exceeded_limits.ts";
import { FILL_DESCRIPTORS, FILL_SETS } from "../../../model/format/terms.ts";
import { INLINE_BINDINGS, SETS } from "../../../model/ledger/set_cost.ts";
import { requiredFeatures } from "../../../model/scenario/features.ts";
import { FULL_POOL_CODES } from "../../../model/scenario/result_codes.ts";
import type { Layout, PoolSpec } from "../../../model/scenario/types.ts";
import { type DescriptorType, unitOf } from "../../../model/scenario/vocabulary.ts";
import { plainDevice } from "../../vulkan/session.ts";
import { unlessUnsupported } from "../../vulkan/unless_unsupported.ts";
import type { ReplayTarget } from "../execute.ts";
import { probeLayouts } from "./probe_layouts.ts";

/** Sets this large need far more memory than a driver reserves for each set of maxSets. */
export const LARGE_SET = 1024;

/** The declared value of a limit that counts sets or bindings. */
const DECLARED = 16;

/** This is a prime, so that a pool whose memory is rounded up does not fail exactly here. */
const FEW_SETS = 101;

const SETS_PER_MEMORY_CHECK = 32;

export type Enforcement = "enforced" | "not-enforced" | "unknown";

export interface FillTarget extends ReplayTarget {
  /** A fill that has made the process this much larger has shown growth, and stops. */
  maxBytes: number;
}

/** The number of sets before the pool was full, which is Infinity if it never was. */
type SetsAllocated = number | undefined;

export function enforcementOf(test: LimitTest, target: FillTarget): Enforcement {
  const sets = unlessUnsupported(() => fillPastLimit(test, target));
  return !sets ? "unknown" : sets === Infinity ? "not-enforced" : "enforced";
}

function fillPastLimit(
  { limit, poolFlags, resource }: LimitTest,
  target: FillTarget,
): SetsAllocated {
  const empty: PoolSpec = {
    name: "probe",
    flags: poolFlags,
    maxSets: DECLARED,
    sizes: [],
    maxInlineUniformBlockBindings: 0,
  };
  const type = (resource?.kind ?? "uniform_buffer") as DescriptorType;
  const free = (limit === "descriptorCount" ? LARGE_SET : 1) * unitOf(type);
  const { unit, most, layoutOf } = probeLayouts(
    { poolFlags, resource: resource ?? { kind: type }, free },
    target,
  );
  if (most === 0) return undefined;
  const layout = layoutOf(most);
  const sets = Math.min(FILL_SETS, Math.ceil(FILL_DESCRIPTORS / most));
  /** A pool in which only the tested limit and the descriptors of `setsThatFit` sets can run out. */
  const poolFor = (setsThatFit: number): PoolSpec => ({
    ...empty,
    maxSets: limit === SETS ? DECLARED : limit === INLINE_BINDINGS ? setsThatFit : sets,
    sizes: [{ type, types: resource?.types, count: setsThatFit * most * unit }],
    maxInlineUniformBlockBindings: type !== "inline_uniform_block"
      ? 0
      : limit === INLINE_BINDINGS
      ? DECLARED
      : sets,
  });
  if (!resource) return fill(poolFor(DECLARED), { ...layout, bindings: [] }, sets, target);
  if (limit === "descriptorCount") return fill(poolFor(1), layout, sets, target);
  // Spare descriptors would pass for growth on a driver that is limited only by the pool's memory.
  // So they are added only if the driver has failed exactly at another limit.
  const allocated = fill(poolFor(FEW_SETS), layout, sets, target);
  return allocated === FEW_SETS ? fill(poolFor(sets), layout, sets, target) : allocated;
}

/** Returns undefined if a call failed for another reason than a full pool. */
function fill(
  spec: PoolSpec,
  layout: Layout,
  sets: number,
  { session, index, scenario, maxBytes }: FillTarget,
): SetsAllocated {
  using device = plainDevice(session.gpu(index, requiredFeatures(scenario)));
  const request = device.prepareRequest([{ layout: device.prepareLayout(layout) }]);
  const pool = device.preparePool(spec);
  if (device.create(pool) !== 0) return undefined;
  using _ = { [Symbol.dispose]: (): void => device.destroy(pool) };
  const maxResident = Deno.memoryUsage().rss + maxBytes;
  for (let allocated = 0; allocated < sets; allocated++) {
    const code = device.allocate(pool, request);
    if (code !== 0) return FULL_POOL_CODES.some((full) => full === code) ? allocated : undefined;
    const isCheckDue = allocated > FEW_SETS && allocated % SETS_PER_MEMORY_CHECK === 0;
    if (isCheckDue && Deno.memoryUsage().rss > maxResident) break;
  }
  return Infinity;
}
