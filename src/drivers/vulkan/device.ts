import type { Block } from "../../base/native/struct.ts";
import type { SetHandles } from "../../engine/calls/set_handles.ts";
import type { Device, SpecRules } from "../../engine/device.ts";
import type { Layout, PoolSpec, SetRequest } from "../../model/scenario/types.ts";
import { poolCreateInfo } from "./create_infos.ts";
import type { Vk } from "./loader.ts";
import {
  VkDescriptorSetAllocateInfo,
  VkDescriptorSetVariableDescriptorCountAllocateInfo,
} from "./structs.ts";

/** A pool's create info, built in advance, and its handle once it is created. */
export interface PreparedPool {
  name: string;
  info: Block;
  handle: bigint;
}

/** A VkDescriptorSetAllocateInfo that is built once and reused for many calls. */
export interface PreparedRequest {
  sets: number;
  info: Block;
  address: Deno.PointerValue;
  /** The pool that `info` names at present. */
  pool: PreparedPool | undefined;
}

/** What a thread needs in order to make pool calls on a VkDevice. */
export interface DeviceAccess {
  readonly vk: Vk;
  readonly handle: Deno.PointerValue;
  readonly rules: SpecRules;
  readonly pAllocator: Deno.PointerValue;
  readonly setHandles: SetHandles;
}

/** Where a scenario's VkDescriptorSetLayouts come from. */
export interface LayoutSource {
  create(layout: Layout): bigint;
  checkMutableLists(spec: PoolSpec): void;
  destroy(): void;
}

/** Makes one scenario's pool calls on a VkDevice. Dispose of it after the pools are destroyed. */
export class VulkanDevice implements Device<bigint, PreparedPool, PreparedRequest>, Disposable {
  readonly rules: SpecRules;
  readonly handles: SetHandles;
  readonly #vk: Vk;
  readonly #device: Deno.PointerValue;
  readonly #handlesAddress: Deno.PointerValue;
  readonly #allocator: Deno.PointerValue;
  readonly #layouts: LayoutSource;
  readonly #newPool = new BigUint64Array(new ArrayBuffer(8));

  constructor(gpu: DeviceAccess, layouts: LayoutSource) {
    this.rules = gpu.rules;
    this.handles = gpu.setHandles;
    this.#vk = gpu.vk;
    this.#device = gpu.handle;
    this.#handlesAddress = Deno.UnsafePointer.of(this.handles.halves);
    this.#allocator = gpu.pAllocator;
    this.#layouts = layouts;
  }

  prepareLayout(layout: Layout): bigint {
    return this.#layouts.create(layout);
  }

  preparePool(spec: PoolSpec): PreparedPool {
    this.#layouts.checkMutableLists(spec);
    return { name: spec.name, info: poolCreateInfo(spec), handle: 0n };
  }

  prepareRequest(sets: readonly SetRequest<bigint>[]): PreparedRequest {
    const info = VkDescriptorSetAllocateInfo.of(
      {
        descriptorSetCount: sets.length,
        pSetLayouts: BigUint64Array.from(sets, ({ layout }) => layout),
      },
      sets.some(({ variableCount }) => variableCount !== undefined)
        ? VkDescriptorSetVariableDescriptorCountAllocateInfo.of({
          descriptorSetCount: sets.length,
          pDescriptorCounts: Uint32Array.from(sets, ({ variableCount }) => variableCount ?? 0),
        })
        : undefined,
    );
    return { sets: sets.length, info, address: Deno.UnsafePointer.of(info), pool: undefined };
  }

  create(pool: PreparedPool): number {
    const code = this.#vk.vkCreateDescriptorPool(
      this.#device,
      pool.info,
      this.#allocator,
      this.#newPool,
    );
    pool.handle = this.#newPool[0]!;
    return code;
  }

  allocate(pool: PreparedPool, request: PreparedRequest): number {
    if (request.pool !== pool) setPool(request, pool);
    return this.#vk.vkAllocateDescriptorSets(this.#device, request.address, this.#handlesAddress);
  }

  /**
   * Repeats one allocation until it fails, at most `times` times. The loop touches as few objects
   * as possible, because V8 rechecks each object after every call into C.
   */
  allocateRepeatedly?(
    pool: PreparedPool,
    request: PreparedRequest,
    times: number,
    successes: Float64Array,
  ): number {
    if (request.pool !== pool) setPool(request, pool);
    const { vkAllocateDescriptorSets } = this.#vk;
    const device = this.#device;
    const info = request.address;
    const sets = this.#handlesAddress;
    for (let i = 0; i < times; i++) {
      const code = vkAllocateDescriptorSets(device, info, sets);
      if (code !== 0) return code;
      successes[0]!++;
    }
    return 0;
  }

  free(pool: PreparedPool, count: number): number {
    return this.#vk.vkFreeDescriptorSets(this.#device, pool.handle, count, this.#handlesAddress);
  }

  reset(pool: PreparedPool): number {
    return this.#vk.vkResetDescriptorPool(this.#device, pool.handle, 0);
  }

  destroy(pool: PreparedPool): void {
    this.#vk.vkDestroyDescriptorPool(this.#device, pool.handle, this.#allocator);
  }

  [Symbol.dispose](): void {
    this.#layouts.destroy();
  }
}

function setPool(request: PreparedRequest, pool: PreparedPool): void {
  request.info.put(VkDescriptorSetAllocateInfo.offsets.descriptorPool, pool.handle);
  request.pool = pool;
}
