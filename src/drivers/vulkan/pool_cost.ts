import type { Memory } from "../../model/format/result.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Gpu } from "./gpu.ts";
import { TrackedDevice } from "./tracked_device.ts";

/**
 * Measures the memory that creating a pool allocates, on a `Gpu` with allocation callbacks. Returns
 * undefined if creation fails.
 */
export function poolCost(gpu: Gpu, spec: PoolSpec): Memory | undefined {
  const meters = deviceMeters(gpu);
  using device = new TrackedDevice(gpu);
  const pool = device.preparePool(spec);
  const before = meters.map((read) => read());
  if (device.create(pool) !== 0) return undefined;
  const host = device.held().reduce((sum, { size }) => sum + size, 0);
  const grown = meters.map((read, index) => read() - before[index]!).find((bytes) => bytes > 0);
  device.destroy(pool);
  // An unchanged reading is reported as null rather than 0, because the memory may have come from a
  // cache or gone unreported.
  return { host: host || null, device: grown ?? null };
}

/**
 * The ways to measure device memory, most exact first. Some drivers omit pools from
 * VK_EXT_memory_budget.
 */
function deviceMeters({ physical }: Gpu): (() => number)[] {
  const canSeeMappings = Deno.build.os === "linux" && physical.describe().type !== "cpu";
  return [physical.memoryMeter(), canSeeMappings ? sharedMappings : undefined].filter((meter) =>
    meter !== undefined
  );
}

/** A Linux driver maps a pool's buffer as shared memory, so that it can write descriptors into it. */
function sharedMappings(): number {
  return Deno.readTextFileSync("/proc/self/maps").matchAll(/^(\w+)-(\w+) ...s /gm)
    .reduce((sum, [, start, end]) => sum + parseInt(end!, 16) - parseInt(start!, 16), 0);
}
