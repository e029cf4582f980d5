import type { Memory } from "../../model/format/result.ts";
import type { Feature } from "../../model/scenario/features.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Gpu } from "./gpu.ts";
import { GUARD_BYTES } from "./host_allocator.ts";
import { MemoryMeter, WORKING_SET_RESOLUTION } from "./memory_meter.ts";
import type { Session } from "./session.ts";
import { TrackedDevice } from "./tracked_device.ts";

/** Across a single call, less host memory than this may be malloc's rounding, or the runtime's. */
const MIN_UNTRACKED_BYTES = WORKING_SET_RESOLUTION ?? 12 * 1024;

interface CreationCost {
  /** The host memory that the driver requested from the allocation callbacks. */
  tracked: number;
  /** The host memory that the driver allocated by itself. */
  untracked: number;
  device: number;
}

/** The devices on which a pool's buffer was seen, and which may have cached it. */
const mayHaveCache = new WeakSet<Gpu>();

/** Measures the memory that creating a pool allocates. Returns undefined if creation fails. */
export function poolCost(
  session: Session,
  index: number,
  features: readonly Feature[],
  spec: PoolSpec,
): Memory | undefined {
  let gpu = session.gpu(index, features, { callbacks: true });
  let cost = createOnce(gpu, spec);
  // The driver may have reused an earlier pool's buffer, which a new device cannot do.
  if (cost?.device === 0 && mayHaveCache.has(gpu)) {
    session.destroy(gpu);
    gpu = session.gpu(index, features, { callbacks: true });
    cost = createOnce(gpu, spec);
  }
  if (cost === undefined) return undefined;
  if (cost.device > 0) mayHaveCache.add(gpu);
  // The runtime may have compiled code during the call, so untracked memory must show twice.
  const untracked = cost.untracked &&
    Math.min(cost.untracked, createOnce(gpu, spec)?.untracked ?? 0);
  // An unchanged reading is reported as null rather than 0, because the memory may have come from a
  // cache or gone unreported.
  return { host: cost.tracked + untracked || null, device: cost.device || null };
}

function createOnce(gpu: Gpu, spec: PoolSpec): CreationCost | undefined {
  const meter = new MemoryMeter(gpu.physical);
  using device = new TrackedDevice(gpu);
  const pool = device.preparePool(spec);
  meter.read();
  if (device.create(pool) !== 0) return undefined;
  const change = meter.read();
  const blocks = device.held();
  device.destroy(pool);
  const tracked = blocks.reduce((sum, { size }) => sum + size, 0);
  const untracked = (change.host ?? 0) - tracked - blocks.length * GUARD_BYTES;
  return {
    tracked,
    // Rounding to whole KiB removes most of the variation between runs.
    untracked: untracked < MIN_UNTRACKED_BYTES ? 0 : Math.round(untracked / 1024) * 1024,
    device: Math.max(0, change.device ?? 0),
  };
}
