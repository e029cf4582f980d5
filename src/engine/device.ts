import type { Memory } from "../model/format/result.ts";
import type { Layout, PoolSpec, SetRequest } from "../model/scenario/types.ts";
import type { YcbcrFormat } from "../model/scenario/vocabulary.ts";
import type { SetHandles } from "./calls/set_handles.ts";

/** Which of the specification's rules hold on a device. */
export interface SpecRules {
  /** Vulkan 1.1 or maintenance1. Without it, going over budget is invalid usage. */
  maintenance1: boolean;
  /** Vulkan 1.0, where any error code may stand for fragmentation. */
  vulkan10Codes: boolean;
  maxUpdateAfterBindDescriptors: number;
  ycbcrCost(format: YcbcrFormat): number;
}

/** Host memory that can be made to run out. */
export interface FailingHostMemory {
  /** Refuses the `nth` block that pool calls ask for from now on. */
  failAllocation(nth: number): void;
  /** Whether the last pool call was refused a block. */
  readonly failedInLastCall: boolean;
}

/**
 * All that the engine asks of Vulkan. Arguments are prepared once, in types of the device's own, so
 * that a call is no more than the call. Failures are result codes.
 */
export interface Device<DeviceLayout, DevicePool, DeviceRequest> {
  readonly rules: SpecRules;
  /** `allocate` writes the new sets' handles here, and `free` reads its handles from here. */
  readonly handles: SetHandles;
  /** Present where the driver takes its host memory from us. */
  readonly hostMemory?: FailingHostMemory;
  prepareLayout(layout: Layout): DeviceLayout;
  preparePool(spec: PoolSpec): DevicePool;
  prepareRequest(sets: readonly SetRequest<DeviceLayout>[]): DeviceRequest;
  create(pool: DevicePool): number;
  allocate(pool: DevicePool, request: DeviceRequest): number;
  /**
   * A faster way to make the same call `times` times where no handle is wanted. It stops at a failure,
   * and adds each success to `successes[0]` at once, because the next call may crash.
   */
  allocateRepeatedly?(
    pool: DevicePool,
    request: DeviceRequest,
    times: number,
    successes: Float64Array,
  ): number;
  free(pool: DevicePool, count: number): number;
  reset(pool: DevicePool): number;
  destroy(pool: DevicePool): void;
}

export type AnyDevice = Device<unknown, unknown, unknown>;

/** A value that the engine only hands back to its device. The name keeps the three kinds apart. */
export interface OpaqueValue<Name extends "layout" | "pool" | "request"> {
  readonly prepared: Name;
}

/** A device as the engine sees it. */
export type OpaqueDevice = Device<
  OpaqueValue<"layout">,
  OpaqueValue<"pool">,
  OpaqueValue<"request">
>;

/** The world outside the device. The engine itself does no I/O. */
export interface ClockAndMemory {
  /** Milliseconds, as finely as they can be had. */
  now(): number;
  /** The smallest difference that `now` can show. A clock without one is exact. */
  clockStepNs?: number;
  /** Bytes that the driver holds, counted from any fixed origin. */
  memory(): Memory;
  /**
   * Set where host memory is the whole process's working set. A smaller change of it may be noise,
   * or hide memory that the heap already had, and so is unknown.
   */
  workingSetResolution?: number;
}

export const NO_INSTRUMENTS: ClockAndMemory = {
  now: () => 0,
  memory: () => ({ host: null, device: null }),
};

/** The scenario cannot run on this device. The message names what is lacking. */
export class Unsupported extends Error {}

/** The scenario went past one of our own limits. */
export class ProfilerLimitExceeded extends Error {}
