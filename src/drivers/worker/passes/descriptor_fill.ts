// Measures the memory per descriptor of a pool that grows. A scenario's fill has a fixed length,
// which is too short for one driver and too large for another, so this one ends by its memory.

import { NO_INSTRUMENTS } from "../../../engine/device.ts";
import { PoolGrowth } from "../../../engine/measure/growth.ts";
import type { PoolResult } from "../../../model/format/result.ts";
import { FILL_DESCRIPTORS } from "../../../model/format/terms.ts";
import { requiredFeatures } from "../../../model/scenario/features.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import { MemoryMeter, WORKING_SET_RESOLUTION } from "../../vulkan/memory_meter.ts";
import { plainDevice } from "../../vulkan/session.ts";
import { type FillTarget, LARGE_SET } from "./fill_past_limit.ts";
import { probeLayouts } from "./probe_layouts.ts";

/** At 4 bytes each, these descriptors use 16 MiB, which is eight pieces of 2 MiB. */
const MAX_DESCRIPTORS = 2 ** 22;

const MIN_SETS_PER_SAMPLE = 8;

/** Fills a pool like `spec` with its first descriptor type, and then resets and destroys it. */
export function descriptorFill(
  spec: PoolSpec,
  target: FillTarget,
): PoolResult["descriptorFill"] {
  const { session, index, scenario, maxBytes } = target;
  const [size] = spec.sizes;
  if (size === undefined || size.type === "inline_uniform_block") return undefined;
  const resource = { kind: size.type, types: size.types };
  const { most, layoutOf } = probeLayouts(
    { poolFlags: spec.flags, resource, free: LARGE_SET },
    target,
  );
  // In a smaller set, the memory of the set itself would be counted as the descriptors'.
  if (most < LARGE_SET) return undefined;
  const maxSets = MAX_DESCRIPTORS / LARGE_SET;

  using device = plainDevice(session.gpu(index, requiredFeatures(scenario)));
  const request = device.prepareRequest([{ layout: device.prepareLayout(layoutOf(most)) }]);
  const pool = device.preparePool({ ...spec, maxSets, sizes: [{ ...size, count: LARGE_SET }] });
  if (device.create(pool) !== 0) return undefined;

  const meter = new MemoryMeter(session.physical(index));
  const growth = new PoolGrowth({
    ...NO_INSTRUMENTS,
    memory: () => meter.read(),
    workingSetResolution: WORKING_SET_RESOLUTION,
  });
  for (let sets = 0, hasFailed = false; sets < maxSets && !hasFailed;) {
    const end = Math.min(maxSets, sets + Math.max(MIN_SETS_PER_SAMPLE, sets >> 2));
    while (sets < end && device.allocate(pool, request) === 0) sets++;
    hasFailed = sets < end;
    growth.sample({ sets, descriptors: sets * LARGE_SET });
    const { bytes } = growth.read();
    // Memory that no source shows cannot be bounded, so the fill ends once it would have shown.
    if (bytes ? bytes >= maxBytes : sets * LARGE_SET >= FILL_DESCRIPTORS) break;
  }
  growth.measureRelease("reset", () => device.reset(pool));
  growth.measureRelease("destroy", () => device.destroy(pool));
  const { curve: _, ...fill } = growth.read();
  return fill;
}
