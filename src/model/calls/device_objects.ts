import type { Stack } from "../format/parts.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import type { YcbcrFormat } from "../scenario/vocabulary.ts";
import type { LivePool, Requested } from "./call.ts";
import { HandleMap } from "./handle_map.ts";
import type { LiveSets } from "./live_sets.ts";

const MAX_REMEMBERED_POOLS = 10_000;

export interface TrackedPool extends LivePool {
  readonly sets: LiveSets;
  readonly creationSite: Stack | undefined;
}

export interface TrackedLayout {
  readonly layout: Layout;
  readonly isInvalid: boolean;
  /** Its sets may use more descriptors than `layout` shows. */
  readonly isInDoubt: boolean;
  /** The cached request for one set of this layout, once it is known to need no validation. */
  plain: Requested | undefined;
}

/** The objects of one VkDevice, by their handles. */
export class DeviceObjects {
  readonly layouts = new HandleMap<TrackedLayout>();
  readonly pools = new HandleMap<TrackedPool>();
  /** The formats of YCbCr conversions, and of the samplers that use them. */
  readonly formats = new Map<number, YcbcrFormat | "unknown">();
  /**
   * Recently destroyed pools, with the stack that destroyed each. Handle 0 has the last pool whose
   * creation failed, with the stack of that call.
   */
  readonly gone = new Map<number, { spec: PoolSpec; stack: Stack | undefined }>();

  constructor(readonly handle: number, readonly number: number) {}

  markGone(handle: number, spec: PoolSpec, stack: Stack | undefined): void {
    if (this.gone.size >= MAX_REMEMBERED_POOLS) this.gone.clear();
    this.gone.set(handle, { spec, stack });
  }
}
