// The features and limits of a device, which generated cases must respect.

import {
  asLimitedByDriver,
  type DeviceLimits,
  excusingLimits,
  limitsUsedBy,
} from "../../model/scenario/device_limits.ts";
import { type Feature, featureFor } from "../../model/scenario/features.ts";
import type { Binding, Layout } from "../../model/scenario/types.ts";
import {
  DESCRIPTOR_TYPES,
  type DescriptorType,
  namesOf,
  unitOf,
  type YcbcrFormat,
} from "../../model/scenario/vocabulary.ts";

export interface DeviceSupport {
  features: Feature[];
  ycbcrCosts: Partial<Record<YcbcrFormat, number>>;
  limits: DeviceLimits;
  /** The types that a mutable descriptor can hold on this device. */
  mutableTypes: DescriptorType[];
}

/** Whether the device has the feature, if any, that a descriptor type or a flag requires. */
export function allows(
  { features }: Pick<DeviceSupport, "features">,
  typeOrFlag: Parameters<typeof featureFor>[0],
): boolean {
  const feature = featureFor(typeOrFlag);
  return feature === undefined || features.includes(feature);
}

export function supportedTypes(support: Pick<DeviceSupport, "features">): DescriptorType[] {
  return namesOf(DESCRIPTOR_TYPES).filter((type) => allows(support, type));
}

export function isWithinLimits(layout: Layout, { limits }: DeviceSupport): boolean {
  return excusingLimits([layout], limits).length === 0;
}

/**
 * Lowers each count that exceeds a device limit to that limit, and drops the bindings that still do
 * not fit.
 */
export function fitToLimits(layout: Layout, support: DeviceSupport): Layout {
  if (isWithinLimits(layout, support)) return layout;
  let fitted: Layout = { ...layout, bindings: [] };
  for (const binding of layout.bindings) {
    const count = Math.min(binding.count, maxCountFor(binding, fitted, support.limits));
    const longer = { ...fitted, bindings: [...fitted.bindings, { ...binding, count }] };
    if (isWithinLimits(longer, support)) fitted = longer;
  }
  return fitted;
}

/**
 * The largest count with which a binding can be added to a layout. Trying an impossibly large count
 * reveals which limits the binding counts against.
 */
function maxCountFor(binding: Binding, layout: Layout, limits: DeviceLimits): number {
  const count = 2 ** 40;
  const longer = { ...layout, bindings: [...layout.bindings, { ...binding, count }] };
  const remaining = limitsUsedBy(asLimitedByDriver(longer, limits))
    .filter(({ used }) => used >= count)
    .map(({ limit, used }) => (limits[limit] ?? Infinity) - (used - count));
  const unit = unitOf(binding.type);
  return Math.floor(Math.min(...remaining) / unit) * unit;
}
