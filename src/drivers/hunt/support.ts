// What a device lets a generated scenario use.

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
  /** The types that a mutable descriptor can hold there. */
  mutableTypes: DescriptorType[];
}

export function allows(
  { features }: Pick<DeviceSupport, "features">,
  word: Parameters<typeof featureFor>[0],
): boolean {
  const feature = featureFor(word);
  return feature === undefined || features.includes(feature);
}

export function supportedTypes(support: Pick<DeviceSupport, "features">): DescriptorType[] {
  return namesOf(DESCRIPTOR_TYPES).filter((type) => allows(support, type));
}

export function isWithinLimits(layout: Layout, { limits }: DeviceSupport): boolean {
  return excusingLimits([layout], limits).length === 0;
}

/** Lowers each count that passes a limit to exactly that limit, and drops bindings with no room. */
export function fitToLimits(layout: Layout, support: DeviceSupport): Layout {
  if (isWithinLimits(layout, support)) return layout;
  let fitted: Layout = { ...layout, bindings: [] };
  for (const binding of layout.bindings) {
    const count = Math.min(binding.count, roomFor(binding, fitted, support.limits));
    const longer = { ...fitted, bindings: [...fitted.bindings, { ...binding, count }] };
    if (isWithinLimits(longer, support)) fitted = longer;
  }
  return fitted;
}

/** With an impossible count, the limits that a binding bears on stand out from the others. */
function roomFor(binding: Binding, layout: Layout, limits: DeviceLimits): number {
  const count = 2 ** 40;
  const longer = { ...layout, bindings: [...layout.bindings, { ...binding, count }] };
  const rooms = limitsUsedBy(asLimitedByDriver(longer, limits))
    .filter(({ used }) => used >= count)
    .map(({ limit, used }) => (limits[limit] ?? Infinity) - (used - count));
  const unit = unitOf(binding.type);
  return Math.floor(Math.min(...rooms) / unit) * unit;
}
