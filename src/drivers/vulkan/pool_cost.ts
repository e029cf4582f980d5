import type { Memory } from "../../model/format/result.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Gpu } from "./gpu.ts";
import { TrackedDevice } from "./tracked_device.ts";

/** What creating a pool costs, on a `Gpu` with allocation callbacks. Gives nothing if the driver refuses. */
export function poolCost(gpu: Gpu, spec: PoolSpec): Memory | undefined {
  const meters = deviceMeters(gpu);
  using device = new TrackedDevice(gpu);
  const pool = device.preparePool(spec);
  const before = meters.map((read) => read());
  if (device.create(pool) !== 0) return undefined;
  const host = device.held().reduce((sum, { size }) => sum + size, 0);
  const grown = meters.map((read, index) => read() - before[index]!).find((bytes) => bytes > 0);
  device.destroy(pool);
  // A count that did not move may only have missed it: the memory can come from a cache, or go unreported.
  return { host: host || null, device: grown ?? null };
}

/** The ways to count device memory, the more exact first. Some drivers leave pools out of their budget. */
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
