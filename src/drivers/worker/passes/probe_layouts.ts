import type { MeasurePoint } from "../../../engine/measure/measure_points.ts";
import { requiredFeatures } from "../../../model/scenario/features.ts";
import { MAX_U32 } from "../../../model/scenario/limits.ts";
import type { Layout } from "../../../model/scenario/types.ts";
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

/** The layouts with which a point can be probed. Their sizes are counted in units. */
export interface ProbeLayouts {
  /** The descriptor count of one unit: 4 bytes of an inline uniform block, and otherwise 1. */
  unit: number;
  /** The most units that one set can request. */
  most: number;
  /** The reason that the device supports fewer units in a set than are free, if it does. */
  limit?: string;
  layoutOf(units: number): Layout;
}

type ProbedSpace = Pick<MeasurePoint, "poolFlags" | "resource" | "free">;

export function probeLayouts(
  point: ProbedSpace,
  { session, index, scenario }: ReplayTarget,
): ProbeLayouts {
  const type = point.resource.kind as DescriptorType;
  const unit = unitOf(type);
  const layoutOf = (units: number): Layout => probeLayout(point, units * unit);
  const gpu = session.gpu(index, requiredFeatures(scenario));
  const limit = LIMIT_OF[type];
  const wanted = Math.floor(point.free / unit);
  const allowed = Math.floor((limit && gpu.physical.limits()[limit] || MAX_U32) / unit);
  const layouts = new Layouts(gpu);
  const most = largestPassing(
    0,
    Math.min(wanted, allowed),
    (units) => layouts.supports(layoutOf(units)),
  );
  return {
    unit,
    most,
    limit: most === wanted
      ? undefined
      : most === allowed && limit || "vkGetDescriptorSetLayoutSupport",
    layoutOf,
  };
}

/** A layout with one binding and no shader stages, so that no per-stage limit applies. */
function probeLayout({ poolFlags, resource }: ProbedSpace, count: number): Layout {
  const type = resource.kind as DescriptorType;
  const types = type === "mutable" ? resource.types ?? [...MUTABLE_TYPES] : undefined;
  return {
    name: "probe",
    flags: poolFlags.includes("host_only")
      ? ["host_only_pool"]
      : poolFlags.includes("update_after_bind")
      ? ["update_after_bind_pool"]
      : [],
    bindings: [{ binding: 0, type, count, flags: [], stages: [], types }],
  };
}
