// Pools that could use up a shim's memory excuse a crash, where `run` would say `lab-limit`.

import type { PoolSpec } from "../../model/scenario/types.ts";
import { MAX_DESCRIPTOR_BYTES, MAX_PAGE_BYTES, SHIM_BYTES, SHIM_LIBRARY } from "../vulkan/shim.ts";

/** The most of a shim's memory that creating this pool can take. */
export function shimBytesOf({ maxSets, sizes }: PoolSpec): number {
  return sizes.reduce((sum, { count }) => sum + count, maxSets) * MAX_DESCRIPTOR_BYTES +
    MAX_PAGE_BYTES;
}

/** `properties` is the device's VkPhysicalDeviceProperties in C. */
export function shimDetection(properties: string): string[] {
  return [
    'FILE *maps = fopen("/proc/self/maps", "r");',
    `if (${properties}.deviceType != VK_PHYSICAL_DEVICE_TYPE_CPU)`,
    "    for (char line[4096]; maps && fgets(line, sizeof line, maps);)",
    `        if (strstr(line, "${SHIM_LIBRARY}")) shim_bytes_left = ${SHIM_BYTES};`,
  ];
}
