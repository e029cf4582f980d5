import { SetHandles } from "../engine/calls/set_handles.ts";
import type { Device, SpecRules } from "../engine/device.ts";
import { MAX_BATCH } from "../scenario/limits.ts";
import type { AllocatorSpec, Layout, PoolSpec, SetRequest } from "../scenario/types.ts";
import { planeCount } from "../scenario/vocabulary.ts";
import { LeakDetector, type PoolHistory } from "./leaks/detector.ts";

/** The least that a device with update-after-bind pools may offer. */
const MIN_UPDATE_AFTER_BIND_LIMIT = 500_000;

/** Everything costs the most that it may, and every limit is the least that it may be. */
export const WORST_CASE_RULES: SpecRules = {
  maintenance1: true,
  vulkan10Codes: false,
  maxUpdateAfterBindDescriptors: MIN_UPDATE_AFTER_BIND_LIMIT,
  ycbcrCost: planeCount,
};

/** The sets of one call, by the numbers of their layouts. */
interface IdealRequest {
  layouts: number[];
  counts: { layout: number; count: number }[];
}

/** An allocator's pools have no history, because they are judged in another way. */
type IdealPool = { history: PoolHistory; canFree: boolean } | undefined;

/** A device on which every call succeeds. A set's handle is the number of its layout. */
export class IdealDevice implements Device<number, IdealPool, IdealRequest> {
  readonly rules: SpecRules;
  readonly handles: SetHandles = new SetHandles(MAX_BATCH);
  /** The latest set that was asked for with each layout, by the layout's number. */
  readonly sets: SetRequest<Layout>[] = [];
  readonly leaks = new LeakDetector();
  readonly #allocators: Set<string>;

  constructor(
    allocators: readonly AllocatorSpec[],
    maxUpdateAfterBindDescriptors = MIN_UPDATE_AFTER_BIND_LIMIT,
  ) {
    this.rules = { ...WORST_CASE_RULES, maxUpdateAfterBindDescriptors };
    this.#allocators = new Set(allocators.map(({ name }) => name));
  }

  prepareLayout(layout: Layout): number {
    return this.sets.push({ layout }) - 1;
  }

  preparePool(spec: PoolSpec): IdealPool {
    if (this.#allocators.has(spec.name)) return undefined;
    return {
      history: this.leaks.historyOf(spec),
      canFree: spec.flags.includes("free_descriptor_set"),
    };
  }

  prepareRequest(sets: readonly SetRequest<number>[]): IdealRequest {
    for (const { layout, variableCount } of sets) this.sets[layout]!.variableCount = variableCount;
    const layouts = sets.map(({ layout }) => layout);
    const groups = Map.groupBy(layouts, (layout) => layout);
    return {
      layouts,
      counts: Array.from(groups, ([layout, { length }]) => ({ layout, count: length })),
    };
  }

  create(): number {
    return 0;
  }

  allocate(pool: IdealPool, { layouts, counts }: IdealRequest): number {
    if (pool === undefined) return 0;
    for (const { layout, count } of counts) this.leaks.allocate(pool.history, layout, count);
    for (let slot = 0; pool.canFree && slot < layouts.length; slot++) {
      this.handles.put(slot, layouts[slot]!, 0);
    }
    return 0;
  }

  free(pool: IdealPool, count: number): number {
    for (let slot = 0; pool && slot < count; slot++) {
      this.leaks.free(pool.history, this.handles.low(slot));
    }
    return 0;
  }

  reset(pool: IdealPool): number {
    if (pool) this.leaks.reset(pool.history);
    return 0;
  }

  destroy(pool: IdealPool): void {
    if (pool) this.leaks.destroy(pool.history);
  }
}
