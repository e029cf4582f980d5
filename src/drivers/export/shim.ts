// An exported program does not blame the driver for a crash if its pools could have exhausted
// drm-shim's memory. `run` reports the same case as `lab-limit`.

import type { PoolSpec } from "../../model/scenario/types.ts";
import {
  MAX_DESCRIPTOR_BYTES,
  MAX_PAGE_BYTES,
  MESA_SHIM_LIBRARY,
  SHIM_BYTES,
} from "../vulkan/shim.ts";

/** An upper bound on the drm-shim memory that creating this pool consumes. */
export function shimBytesOf({ maxSets, sizes }: PoolSpec): number {
  return sizes.reduce((sum, { count }) => sum + count, maxSets) * MAX_DESCRIPTOR_BYTES +
    MAX_PAGE_BYTES;
}

/**
 * The C statements that detect drm-shim. `properties` is the C expression for the device's
 * VkPhysicalDeviceProperties.
 */
export function shimDetection(properties: string): string[] {
  return [
    'FILE *maps = fopen("/proc/self/maps", "r");',
    `if (${properties}.deviceType != VK_PHYSICAL_DEVICE_TYPE_CPU)`,
    "    for (char line[4096]; maps && fgets(line, sizeof line, maps);)",
    `        if (strstr(line, "${MESA_SHIM_LIBRARY}")) shim_bytes_left = ${SHIM_BYTES};`,
  ];
}
