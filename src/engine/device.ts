import type { Memory } from "../format/result.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import type { YcbcrFormat } from "../scenario/vocabulary.ts";

/** Which of the specification's rules hold on a device. */
export interface Rules {
  /** Vulkan 1.1 or maintenance1. Without it, going over budget is invalid usage. */
  maintenance1: boolean;
  /** Vulkan 1.0, where any error code may stand for fragmentation. */
  earlyCodes: boolean;
  maxUpdateAfterBindDescriptors: number;
  ycbcrCost(format: YcbcrFormat): number;
}

export interface WantedSet {
  layout: Layout;
  variableCount?: number;
}

/**
 * All that the engine asks of Vulkan. Arguments are prepared once, as objects that only the device
 * looks into, so that a call is no more than the call. Failures are result codes.
 */
export interface Device {
  readonly rules: Rules;
  /** Set handles as pairs of 32-bit halves: `allocate` writes them, `free` reads them. */
  readonly handles: Int32Array;
  preparePool(spec: PoolSpec): object;
  prepareRequest(sets: readonly WantedSet[]): object;
  create(pool: object): number;
  allocate(pool: object, request: object): number;
  free(pool: object, count: number): number;
  reset(pool: object): number;
  destroy(pool: object): void;
}

/** The world outside the device. The engine itself does no I/O. */
export interface Instruments {
  /** Milliseconds, as finely as they can be had. */
  now(): number;
  /** Bytes that the driver holds, counted from any fixed origin. */
  memory(): Memory;
}

export const NO_INSTRUMENTS: Instruments = {
  now: () => 0,
  memory: () => ({ host: null, device: null }),
};

/** The scenario cannot run on this device. The message names what is lacking. */
export class Unsupported extends Error {}

/** The scenario went past one of our own limits. */
export class OverLimit extends Error {}
