// Arithmetic on readings of the driver's memory, in which null means that nothing was seen.

import type { Memory } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { ClockAndMemory } from "../device.ts";

export function difference(after: Memory, before: Memory): Memory {
  const minus = (a: number | null, b: number | null): number | null =>
    a === null || b === null ? null : a - b;
  return { host: minus(after.host, before.host), device: minus(after.device, before.device) };
}

/** The sum of both sides, or null if neither is known. */
export function totalOf({ host, device }: Memory): number | null {
  return host === null && device === null ? null : (host ?? 0) + (device ?? 0);
}

/** The smallest change in memory that these instruments can tell from noise. */
export function resolutionOf({ workingSetResolution }: ClockAndMemory): number {
  return workingSetResolution ?? MEMORY_RESOLUTION;
}

/** Keeps the sides of a change that rose by at least their resolution. */
export function significant({ host, device }: Memory, instruments: ClockAndMemory): Memory {
  return {
    host: (host ?? 0) >= resolutionOf(instruments) ? host : null,
    device: (device ?? 0) >= MEMORY_RESOLUTION ? device : null,
  };
}
