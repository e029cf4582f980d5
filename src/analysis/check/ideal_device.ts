import { SetHandles } from "../../engine/calls/set_handles.ts";
import type { Device, SpecRules } from "../../engine/device.ts";
import { MAX_BATCH } from "../../model/scenario/limits.ts";
import type { Layout, PoolSpec, Scenario, SetRequest } from "../../model/scenario/types.ts";
import { planeCount } from "../../model/scenario/vocabulary.ts";
import { drawnCounts, walkSteps } from "../../model/scenario/walk.ts";
import type { History } from "./history/history.ts";
import type { RequestedSets } from "./history/layouts.ts";
import type { PoolHistory } from "./history/pool_history.ts";

/** The specification's minimum for maxUpdateAfterBindDescriptorsInAllPools. */
const MIN_UPDATE_AFTER_BIND_LIMIT = 500_000;

/** The history keeps this many significant bits of a variable count that churn has drawn. */
const DRAWN_COUNT_BITS = 10;

/** The strictest rules that the specification allows: the highest costs and the lowest limits. */
export const WORST_CASE_RULES: SpecRules = {
  maintenance1: true,
  vulkan10Codes: false,
  maxUpdateAfterBindDescriptors: MIN_UPDATE_AFTER_BIND_LIMIT,
  ycbcrCost: planeCount,
};

/**
 * Simulations run one at a time, so they share this array. A scan simulates each of its runs, and
 * an array this large for each would make V8 collect all garbage every few runs.
 */
const HANDLES = new SetHandles(MAX_BATCH);

/** A pool of a scenario's allocator has no history, because the allocator is judged as a whole. */
type IdealPool = PoolHistory | undefined;

/**
 * A simulated device on which every call succeeds. Each set's handle encodes the set's origin and
 * the period in which it was allocated.
 */
export class IdealDevice implements Device<Layout, IdealPool, RequestedSets> {
  readonly rules: SpecRules;
  readonly handles: SetHandles = HANDLES;
  readonly #allocators: Set<string>;
  /** The layouts of the churn steps that draw their variable counts. */
  readonly #drawnLayouts: Set<string>;

  constructor(
    private readonly history: History,
    { allocators, steps }: Pick<Scenario, "allocators" | "steps">,
    maxUpdateAfterBindDescriptors: number,
  ) {
    this.rules = { ...WORST_CASE_RULES, maxUpdateAfterBindDescriptors };
    this.#allocators = new Set(allocators.map(({ name }) => name));
    this.#drawnLayouts = new Set(
      walkSteps(steps).flatMap((step) =>
        step.op === "churn" && drawnCounts(step) ? step.layouts : []
      )
        .map(({ layout }) => layout),
    );
  }

  prepareLayout(layout: Layout): Layout {
    return layout;
  }

  preparePool(spec: PoolSpec): IdealPool {
    return this.#allocators.has(spec.name) ? undefined : this.history.poolOf(spec);
  }

  /**
   * The history keeps an origin for each variable count, so drawn counts are rounded down to bound
   * its memory. That affects charts and the forecast of a leak, but peaks come from the ledger.
   */
  prepareRequest(sets: readonly SetRequest<Layout>[]): RequestedSets {
    return this.history.layouts.requestFor(
      sets.map((set) =>
        set.variableCount && this.#drawnLayouts.has(set.layout.name)
          ? { ...set, variableCount: roundedDown(set.variableCount) }
          : set
      ),
    );
  }

  create(pool: IdealPool): number {
    if (pool) this.history.create(pool);
    return 0;
  }

  allocate(pool: IdealPool, request: RequestedSets): number {
    if (pool === undefined) return 0;
    const { history } = this;
    history.allocate(pool, request);
    for (let slot = 0; pool.canFree && slot < request.sets.length; slot++) {
      this.handles.put(slot, history.clock.period, request.sets[slot]!.id);
    }
    return 0;
  }

  free(pool: IdealPool, count: number): number {
    for (let slot = 0; pool && slot < count; slot++) {
      this.history.free(pool, this.handles.low(slot), this.handles.high(slot));
    }
    return 0;
  }

  reset(pool: IdealPool): number {
    if (pool) this.history.reset(pool);
    return 0;
  }

  destroy(pool: IdealPool): void {
    if (pool) this.history.destroy(pool);
  }
}

function roundedDown(count: number): number {
  return count - count % 2 ** Math.max(0, 32 - Math.clz32(count) - DRAWN_COUNT_BITS);
}
