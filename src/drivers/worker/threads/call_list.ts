// Records the calls of a run that the ledger has checked, so that they can be replayed without the
// engine's overhead.

import { CallCode, type CallCounters, CLEAN_UP } from "../../../engine/calls/counters.ts";
import type { SetHandles } from "../../../engine/calls/set_handles.ts";
import type { Device, SpecRules } from "../../../engine/device.ts";
import type { Layout, PoolSpec, SetRequest } from "../../../model/scenario/types.ts";
import type { PreparedPool, PreparedRequest, VulkanDevice } from "../../vulkan/device.ts";

/** Recording stops at these limits, so that memory stays bounded. */
const MAX_CALLS = 500_000;
const MAX_SLOTS = 2 ** 20;

/** Marks sets from a pool without the free flag, whose handles are never needed again. */
export const NO_SLOT = -1;

/** Recorded calls, as parallel arrays with one entry per call. */
export class CallList {
  readonly kinds: CallCode[] = [];
  readonly steps: number[] = [];
  readonly codes: number[] = [];
  /** An index into `specs`, which has an entry for each pool creation. */
  readonly pools: number[] = [];
  /** For an allocation, an index into `requests`. For a free, the number of sets. */
  readonly operands: number[] = [];
  /** For an allocation, the slot of its first set. For a free, where its slots start in `freed`. */
  readonly starts: number[] = [];

  readonly specs: PoolSpec[] = [];
  readonly requests: (readonly SetRequest<Layout>[])[] = [];
  readonly freed: number[] = [];
  slots = 0;

  get length(): number {
    return this.kinds.length;
  }
}

interface RecordedPool {
  prepared: PreparedPool;
  index: number;
  /** The slot of each set, by its handle, where the pool has the free flag. */
  slots: Map<bigint, number> | undefined;
}

interface RecordedRequest {
  prepared: PreparedRequest;
  index: number;
}

/** Forwards each call to a real device, and records it in a `CallList`. */
export class RecordingDevice implements Device<Layout, RecordedPool, RecordedRequest> {
  readonly list = new CallList();
  readonly rules: SpecRules;
  readonly handles: SetHandles;
  readonly #sets: BigUint64Array;

  constructor(private readonly device: VulkanDevice, private readonly counters: CallCounters) {
    this.rules = device.rules;
    this.handles = device.handles;
    this.#sets = new BigUint64Array(device.handles.halves.buffer);
  }

  prepareLayout(layout: Layout): Layout {
    return layout;
  }

  preparePool(spec: PoolSpec): RecordedPool {
    return {
      prepared: this.device.preparePool(spec),
      index: this.#isRecording ? this.list.specs.push(spec) - 1 : -1,
      slots: spec.flags.includes("free_descriptor_set") ? new Map() : undefined,
    };
  }

  prepareRequest(sets: readonly SetRequest<Layout>[]): RecordedRequest {
    return {
      prepared: requestOn(this.device, sets),
      index: this.#isRecording ? this.list.requests.push(sets) - 1 : -1,
    };
  }

  create(pool: RecordedPool): number {
    return this.#add(CallCode.create, pool, this.device.create(pool.prepared));
  }

  allocate(pool: RecordedPool, { prepared, index }: RecordedRequest): number {
    const code = this.device.allocate(pool.prepared, prepared);
    if (!this.#isRecording) return code;
    const { list } = this;
    const slots = code === 0 ? pool.slots : undefined;
    this.#add(CallCode.allocate, pool, code, index, slots ? list.slots : NO_SLOT);
    for (let i = 0; slots && i < prepared.sets; i++) slots.set(this.#sets[i]!, list.slots++);
    return code;
  }

  free(pool: RecordedPool, count: number): number {
    const { freed } = this.list;
    const start = freed.length;
    for (let i = 0; this.#isRecording && i < count; i++) {
      freed.push(pool.slots!.get(this.#sets[i]!)!);
    }
    return this.#add(CallCode.free, pool, this.device.free(pool.prepared, count), count, start);
  }

  reset(pool: RecordedPool): number {
    return this.#add(CallCode.reset, pool, this.device.reset(pool.prepared));
  }

  destroy(pool: RecordedPool): void {
    this.device.destroy(pool.prepared);
    if (this.counters.step !== CLEAN_UP) this.#add(CallCode.destroy, pool, 0);
  }

  get #isRecording(): boolean {
    return this.list.length < MAX_CALLS && this.list.slots < MAX_SLOTS;
  }

  #add(kind: CallCode, pool: RecordedPool, code: number, operand = 0, start = 0): number {
    if (!this.#isRecording) return code;
    const { list } = this;
    list.kinds.push(kind);
    list.steps.push(this.counters.step);
    list.codes.push(code);
    list.pools.push(pool.index);
    list.operands.push(operand);
    list.starts.push(start);
    return code;
  }
}

export function requestOn(
  device: VulkanDevice,
  sets: readonly SetRequest<Layout>[],
): PreparedRequest {
  return device.prepareRequest(
    sets.map((set) => ({ ...set, layout: device.prepareLayout(set.layout) })),
  );
}
