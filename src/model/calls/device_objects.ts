import type { Stack } from "../format/parts.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import type { YcbcrFormat } from "../scenario/vocabulary.ts";
import type { LivePool, Requested } from "./call.ts";
import { HandleMap } from "./handle_map.ts";
import type { LiveSets } from "./live_sets.ts";

const MAX_REMEMBERED_POOLS = 10_000;

export interface TrackedPool extends LivePool {
  readonly sets: LiveSets;
  readonly maker: Stack | undefined;
}

export interface TrackedLayout {
  readonly layout: Layout;
  readonly isInvalid: boolean;
  /** Its sets may take more than they seem to. */
  readonly isInDoubt: boolean;
  /** The request for one set of it, once that is known to need no check. */
  plain: Requested | undefined;
}

/** The objects of one VkDevice, by their handles. */
export class DeviceObjects {
  readonly layouts = new HandleMap<TrackedLayout>();
  readonly pools = new HandleMap<TrackedPool>();
  /** The formats of YCbCr conversions, and of the samplers that use them. */
  readonly formats = new Map<number, YcbcrFormat | "unknown">();
  /** Pools that were lately destroyed, and under 0 the last that could not be made, with that call. */
  readonly gone = new Map<number, { spec: PoolSpec; stack: Stack | undefined }>();

  constructor(readonly handle: number, readonly number: number) {}

  markGone(handle: number, spec: PoolSpec, stack: Stack | undefined): void {
    if (this.gone.size >= MAX_REMEMBERED_POOLS) this.gone.clear();
    this.gone.set(handle, { spec, stack });
  }
}
