import type { Memory } from "../model/format/result.ts";
import type { Layout, PoolSpec, SetRequest } from "../model/scenario/types.ts";
import type { YcbcrFormat } from "../model/scenario/vocabulary.ts";
import type { SetHandles } from "./calls/set_handles.ts";

/** The version-dependent rules and the limits that apply to a device. */
export interface SpecRules {
  /** Vulkan 1.1 or VK_KHR_maintenance1. Without it, exceeding a pool's limits is invalid usage. */
  maintenance1: boolean;
  /** Vulkan 1.0, in which a driver may report fragmentation with any error code. */
  vulkan10Codes: boolean;
  maxUpdateAfterBindDescriptors: number;
  ycbcrCost(format: YcbcrFormat): number;
}

/** Injects failures into the host allocations that a driver makes through allocation callbacks. */
export interface FailingHostMemory {
  /** Fails the `nth` host allocation that pool calls make from now on. */
  failAllocation(nth: number): void;
  /** Whether a host allocation was made to fail during the last pool call. */
  readonly failedInLastCall: boolean;
}

/**
 * The part of Vulkan that the engine uses. Arguments are prepared once, in the device's own types,
 * so that a timed call does no other work. Failures are returned as result codes.
 */
export interface Device<DeviceLayout, DevicePool, DeviceRequest> {
  readonly rules: SpecRules;
  /** `allocate` writes the new sets' handles here, and `free` reads its handles from here. */
  readonly handles: SetHandles;
  /** Present if the driver was given allocation callbacks. */
  readonly hostMemory?: FailingHostMemory;
  prepareLayout(layout: Layout): DeviceLayout;
  preparePool(spec: PoolSpec): DevicePool;
  prepareRequest(sets: readonly SetRequest<DeviceLayout>[]): DeviceRequest;
  create(pool: DevicePool): number;
  allocate(pool: DevicePool, request: DeviceRequest): number;
  /**
   * A faster way to repeat one call `times` times when the handles are not needed. It stops at the
   * first failure. It increments `successes[0]` after every success, because the next call may
   * crash.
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

/**
 * A value that the engine only passes back to its device. `Name` makes the three types distinct.
 */
export interface OpaqueValue<Name extends "layout" | "pool" | "request"> {
  readonly prepared: Name;
}

/** A device as the engine sees it. */
export type OpaqueDevice = Device<
  OpaqueValue<"layout">,
  OpaqueValue<"pool">,
  OpaqueValue<"request">
>;

/** The clock and the memory meter. They are passed in because the engine itself does no I/O. */
export interface ClockAndMemory {
  /** The time in milliseconds, at the best resolution available. */
  now(): number;
  /** The resolution of `now`. If it is absent, the clock is treated as exact. */
  clockStepNs?: number;
  /** The bytes that the driver has allocated, relative to an arbitrary fixed origin. */
  memory(): Memory;
  /**
   * Set if host memory is measured as the process's working set. A change smaller than this is
   * reported as unknown, because it may be noise, or the heap may have reused memory it already
   * had.
   */
  workingSetResolution?: number;
}

export const NO_INSTRUMENTS: ClockAndMemory = {
  now: () => 0,
  memory: () => ({ host: null, device: null }),
};

/** The scenario cannot run on this device. The message says what the device lacks. */
export class Unsupported extends Error {}

/** The scenario exceeded a limit of poolscope itself. */
export class ProfilerLimitExceeded extends Error {}
