import type { Block } from "../../base/native/struct.ts";
import { quote } from "../../base/text/suggest.ts";
import { series } from "../../base/text/words.ts";
import { Unsupported } from "../../engine/device.ts";
import type { Layout, PoolSpec } from "../../model/scenario/types.ts";
import { layoutForList } from "../../model/scenario/walk.ts";
import { layoutCreateInfo } from "./create_infos.ts";
import type { Gpu } from "./gpu.ts";
import { CallFailed, createHandle } from "./loader.ts";
import { VkDescriptorSetLayoutSupport } from "./structs.ts";

/** The VkDescriptorSetLayouts of one scenario. */
export class Layouts {
  readonly #handles: bigint[] = [];

  constructor(private readonly gpu: Gpu) {}

  destroy(): void {
    const { vk, handle: device } = this.gpu;
    for (const handle of this.#handles.splice(0)) {
      vk.vkDestroyDescriptorSetLayout(device, handle, this.gpu.pAllocator);
    }
  }

  create(layout: Layout): bigint {
    const { vk, handle: device, samplers } = this.gpu;
    try {
      const info = layoutCreateInfo(layout, samplers);
      this.#checkLimits(layout, info);
      const handle = createHandle(
        "vkCreateDescriptorSetLayout",
        (out) => vk.vkCreateDescriptorSetLayout(device, info, this.gpu.pAllocator, out),
      );
      this.#handles.push(handle);
      return handle;
    } catch (error) {
      if (!(error instanceof CallFailed)) throw error;
      throw new Unsupported(`layout ${quote(layout.name)} could not be created: ${error.message}`, {
        cause: error,
      });
    }
  }

  supports(layout: Layout): boolean {
    return this.#isSupported(layoutCreateInfo(layout, this.gpu.samplers));
  }

  /** Throws `Unsupported` if the device does not support one of the pool's mutable type lists. */
  checkMutableLists(pool: PoolSpec): void {
    for (const { types } of pool.sizes) {
      if (types === undefined || this.supports(layoutForList(pool, types))) continue;
      const list = `the mutable type list of pool ${quote(pool.name)} (${series(types)})`;
      throw new Unsupported(`the device does not support ${list}`);
    }
  }

  #checkLimits({ name, bindings }: Layout, info: Block): void {
    const { physical } = this.gpu;
    for (const { type, count } of bindings) {
      if (type !== "inline_uniform_block") continue;
      const limit = physical.limits().maxInlineUniformBlockSize ?? 0;
      if (count <= limit) continue;
      throw new Unsupported(
        `layout ${quote(name)} has an inline uniform block of ${count} bytes, and the device's ` +
          `maxInlineUniformBlockSize is ${limit} (VUID-VkDescriptorSetLayoutBinding-descriptorType-08004)`,
      );
    }
    if (!this.#isSupported(info)) {
      throw new Unsupported(
        `the device does not support layout ${quote(name)} ` +
          "(VUID-vkCreateDescriptorSetLayout-support-09582)",
      );
    }
  }

  #isSupported(info: Block): boolean {
    const { vk, handle: device, physical } = this.gpu;
    if (!physical.isVulkan11) return true;
    const support = VkDescriptorSetLayoutSupport.of();
    vk.vkGetDescriptorSetLayoutSupport!(device, info, support);
    return VkDescriptorSetLayoutSupport.u32(support, "supported") !== 0;
  }
}
