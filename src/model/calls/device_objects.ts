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
  /**
   * Equal layouts may share a handle, which is valid until it has been destroyed as often as it was
   * created.
   */
  references: number;
}

/** A handle that is not a valid pool, with the stack of the call that made it so. */
interface GonePool {
  spec: PoolSpec;
  stack: Stack | undefined;
  cause: "destroyed" | "failed";
}

/** The objects of one VkDevice, by their handles. */
export class DeviceObjects {
  readonly layouts = new HandleMap<TrackedLayout>();
  readonly pools = new HandleMap<TrackedPool>();
  /**
   * The formats of YCbCr conversions, and of the samplers that use them. An entry lasts until its
   * handle is created again, so it holds for equal objects that share the handle.
   */
  readonly conversionFormats = new Map<number, YcbcrFormat>();
  readonly samplerFormats = new Map<number, YcbcrFormat | "unknown">();
  /**
   * Recently destroyed pools, and the outputs of failed creations. Handle 0 has the last pool whose
   * creation failed.
   */
  readonly gone = new Map<number, GonePool>();

  constructor(readonly handle: number, readonly number: number) {}

  markGone(handle: number, pool: GonePool): void {
    if (this.gone.size >= MAX_REMEMBERED_POOLS) this.gone.clear();
    this.gone.set(handle, pool);
  }
}
