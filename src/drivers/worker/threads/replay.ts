// The timed loop. The ledger has already checked these calls and their results, so the only work
// between two calls is comparing the result with the recorded result.

import { CallCode, type CallCounters, CLEAN_UP, SET_UP } from "../../../engine/calls/counters.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { PreparedPool, PreparedRequest, VulkanDevice } from "../../vulkan/device.ts";
import type { LayoutUse } from "../../vulkan/shared_device.ts";
import { type CallList, NO_SLOT, requestOn } from "./call_list.ts";

/** A call whose result differs from the recorded result. */
export interface ResultMismatch {
  index: number;
  code: number;
}

/**
 * Replays a `CallList`. The scenario's initial pools are created once, and reset after each lap.
 */
export class Replay implements Disposable {
  readonly #device: VulkanDevice;
  readonly #requests: Record<LayoutUse, PreparedRequest[]>;
  readonly #templates: PreparedPool[];
  readonly #live: (PreparedPool | undefined)[];
  /** The two halves of each slot's handle. */
  readonly #sets: Int32Array;
  /** For each call, the index at which its run of equal calls ends. */
  readonly #runEnds: number[];
  /** How many calls at the start of the list create the initial pools. */
  readonly setUpCalls: number;

  constructor(
    readonly list: CallList,
    devices: Record<LayoutUse, VulkanDevice>,
    private readonly counters: CallCounters,
  ) {
    const device = this.#device = devices.shared;
    this.#requests = {
      shared: list.requests.map((sets) => requestOn(devices.shared, sets)),
      own: list.requests.map((sets) => requestOn(devices.own, sets)),
    };
    const prepared = new Map(
      Array.from(new Set(list.specs), (spec) => [spec, device.preparePool(spec)]),
    );
    this.#templates = list.specs.map((spec) => prepared.get(spec)!);
    this.#live = list.specs.map(() => undefined);
    this.#sets = new Int32Array(2 * list.slots);
    this.#runEnds = runEnds(list);
    this.setUpCalls = list.steps.lastIndexOf(SET_UP) + 1;
  }

  /** Replays the calls before `end`, and stops at the first whose result differs. */
  lap(end: number, layouts: LayoutUse): ResultMismatch | undefined {
    const mismatch = this.#call(end, this.#requests[layouts]);
    if (mismatch === undefined) this.#cleanUp(this.setUpCalls);
    return mismatch;
  }

  [Symbol.dispose](): void {
    this.#cleanUp(0);
  }

  #call(end: number, requests: PreparedRequest[]): ResultMismatch | undefined {
    const { kinds, steps, codes, pools, operands, starts } = this.list;
    const { counters, counters: { successes } } = this;
    const [device, live] = [this.#device, this.#live];
    counters.clear();
    for (let index = 0; index < end; index++) {
      const kind = kinds[index]!;
      const pool = pools[index]!;
      let code: number;
      counters.step = steps[index]!;
      counters.enter(kind);
      if (kind === CallCode.allocate) {
        const request = requests[operands[index]!]!;
        const keeps = starts[index] !== NO_SLOT;
        // Overhead between the calls would hide contention, so a fill uses the device's own loop.
        const repeats = Math.min(end, this.#runEnds[index]!) - 1 - index;
        code = 0;
        if (!keeps && repeats > 0 && codes[index] === 0) {
          const before = successes[0]!;
          code = device.allocateRepeatedly!(live[pool]!, request, repeats, successes);
          index += successes[0]! - before | 0;
        }
        code ||= device.allocate(live[pool]!, request);
        if (keeps) this.#saveHandles(starts[index]!, request.sets);
      } else if (kind === CallCode.free) {
        this.#loadHandles(starts[index]!, operands[index]!);
        code = device.free(live[pool]!, operands[index]!);
      } else {
        code = this.#onPool(kind, pool);
      }
      counters.leave();
      if (code !== codes[index]) return { index, code };
      // Calls are counted only so that a crash can be reported with its call number.
      if (index >= this.setUpCalls) counters.finish(kind);
    }
  }

  #saveHandles(firstSlot: number, count: number): void {
    const { halves } = this.#device.handles;
    for (let i = 0; i < 2 * count; i++) this.#sets[2 * firstSlot + i] = halves[i]!;
  }

  #loadHandles(start: number, count: number): void {
    for (let i = 0; i < count; i++) {
      const at = 2 * this.list.freed[start + i]!;
      this.#device.handles.put(i, this.#sets[at]!, this.#sets[at + 1]!);
    }
  }

  #onPool(kind: CallCode, index: number): number {
    const pool = this.#live[index];
    if (kind === CallCode.reset) return this.#device.reset(pool!);
    if (kind === CallCode.destroy) {
      this.#device.destroy(pool!);
      this.#live[index] = undefined;
      return 0;
    }
    if (pool) return 0;
    // A request caches its pool by identity, so each VkDescriptorPool needs its own object.
    const created = { ...this.#templates[index]! };
    this.counters.descriptorsCreated += descriptorsOf(this.list.specs[index]!);
    const code = this.#device.create(created);
    if (code === 0) this.#live[index] = created;
    return code;
  }

  /** Resets the first `kept` pools, and destroys the others. */
  #cleanUp(kept: number): void {
    this.counters.step = CLEAN_UP;
    for (let index = 0; index < this.#live.length; index++) {
      if (this.#live[index] === undefined) continue;
      const kind = index < kept ? CallCode.reset : CallCode.destroy;
      this.counters.enter(kind);
      this.#onPool(kind, index);
      this.counters.leave();
    }
  }
}

function runEnds({ kinds, steps, codes, pools, operands }: CallList): number[] {
  const columns = [kinds, steps, codes, pools, operands];
  const ends = kinds.map((_, index) => index + 1);
  for (let i = ends.length - 2; i >= 0; i--) {
    if (columns.every((column) => column[i] === column[i + 1])) ends[i] = ends[i + 1]!;
  }
  return ends;
}

function descriptorsOf({ sizes, maxSets }: PoolSpec): number {
  return sizes.reduce((sum, { count }) => sum + count, maxSets);
}
