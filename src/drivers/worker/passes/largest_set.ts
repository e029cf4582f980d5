// Finds the largest set that a pool can allocate at a `measure` step. On some drivers even a failed
// allocation changes the pool, so each size is tried in a separate replay.

import { Unsupported } from "../../../engine/device.ts";
import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import type { LargestServed } from "../../../model/format/result.ts";
import { requiredFeatures } from "../../../model/scenario/features.ts";
import { MAX_U32 } from "../../../model/scenario/limits.ts";
import { isOutOfMemory } from "../../../model/scenario/result_codes.ts";
import type { Layout, Scenario } from "../../../model/scenario/types.ts";
import { type DescriptorType, MUTABLE_TYPES, unitOf } from "../../../model/scenario/vocabulary.ts";
import { Layouts } from "../../vulkan/layouts.ts";
import type { ReplayTarget } from "../execute.ts";
import { largestPassing } from "./bisect.ts";

/** The device limits that bound the size of a set layout. The others apply only to pipelines. */
const LIMIT_OF: Partial<Record<DescriptorType, string>> = {
  inline_uniform_block: "maxInlineUniformBlockSize",
  uniform_buffer_dynamic: "maxDescriptorSetUniformBuffersDynamic",
  storage_buffer_dynamic: "maxDescriptorSetStorageBuffersDynamic",
};

/** Ends a replay once the probe's allocation has returned. */
class ProbeFinished extends Error {
  constructor(readonly code: number) {
    super();
  }
}

/** The replay did not reach the original run's state, or memory ran out, so the probe is void. */
class ProbeInconclusive extends Error {}

/** Returns undefined if the point cannot be measured. */
export function largestSetAt(
  point: MeasurePoint,
  target: ReplayTarget,
): LargestServed | undefined {
  const { call, type, free, exhaustedLimit } = point;
  const unit = unitOf(point.resource.kind as DescriptorType);
  const layoutOf = (units: number): Layout => probeLayout(point, units * unit, target.scenario);
  const { most, limit } = largestLayout(point, unit, layoutOf, target);
  try {
    const units = largestPassing(0, most, (units) => canAllocate(layoutOf(units), point, target));
    const bound = units === most ? limit : exhaustedLimit;
    return { call, type, free, largest: units * unit, ...bound && { bound } };
  } catch (error) {
    if (error instanceof ProbeInconclusive || error instanceof Unsupported) return undefined;
    throw error;
  }
}

/** A layout with one binding and no shader stages, so that no per-stage limit applies. */
function probeLayout({ pool, resource }: MeasurePoint, count: number, { pools }: Scenario): Layout {
  const type = resource.kind as DescriptorType;
  const { flags } = pools.find(({ name }) => name === pool)!;
  const types = type === "mutable" ? resource.types ?? [...MUTABLE_TYPES] : undefined;
  return {
    name: "probe",
    flags: flags.includes("host_only")
      ? ["host_only_pool"]
      : flags.includes("update_after_bind")
      ? ["update_after_bind_pool"]
      : [],
    bindings: [{ binding: 0, type, count, flags: [], stages: [], types }],
  };
}

/**
 * Returns the most units that a probe can request. If the device supports fewer than are free,
 * `limit` names the reason.
 */
function largestLayout(
  { free, resource }: MeasurePoint,
  unit: number,
  layoutOf: (units: number) => Layout,
  { session, index, scenario }: ReplayTarget,
): { most: number; limit?: string } {
  const gpu = session.gpu(index, requiredFeatures(scenario));
  const limit = LIMIT_OF[resource.kind as DescriptorType];
  const [wanted, allowed] = [free, limit && gpu.physical.limits()[limit] || MAX_U32].map((count) =>
    Math.floor(count / unit)
  ) as [number, number];
  const layouts = new Layouts(gpu);
  const most = largestPassing(
    0,
    Math.min(wanted, allowed),
    (units) => layouts.supports(layoutOf(units)),
  );
  return {
    most,
    limit: most === wanted
      ? undefined
      : most === allowed && limit || "vkGetDescriptorSetLayoutSupport",
  };
}

function canAllocate(
  layout: Layout,
  point: MeasurePoint,
  { session, index, scenario, counters }: ReplayTarget,
): boolean {
  using device = session.deviceFor(index, scenario);
  counters.clear();
  const run: ScenarioRun = new ScenarioRun(scenario, device, {
    counters,
    onMeasure(pool, points): void {
      const here = points.find((one) =>
        one.pool === point.pool && one.moment === point.moment && one.type === point.type
      );
      if (here === undefined) return;
      if (here.call !== point.call || here.free !== point.free) throw new ProbeInconclusive();
      // A host allocation failure that the scenario injects must not affect the probe.
      run.device.hostMemory?.failAllocation(0);
      throw new ProbeFinished(
        run.caller.allocate(pool.allocationOf(run.infos.prepare([{ layout }], 1))),
      );
    },
  });
  try {
    run.execute();
  } catch (error) {
    if (!(error instanceof ProbeFinished)) throw error;
    if (!isOutOfMemory(error.code)) return error.code === 0;
  }
  throw new ProbeInconclusive();
}
