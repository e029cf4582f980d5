import { Unsupported } from "../engine/device.ts";
import type { Layout } from "../scenario/types.ts";
import { quote } from "../support/suggest.ts";
import { layoutCreateInfo } from "./create_infos.ts";
import type { Gpu } from "./gpu.ts";
import { CallFailed, createHandle } from "./loader.ts";
import type { Block } from "./struct.ts";
import { VkDescriptorSetLayoutSupport } from "./structs.ts";

/** The VkDescriptorSetLayouts of one scenario. */
export class Layouts {
  readonly #handles: bigint[] = [];

  constructor(private readonly gpu: Gpu) {}

  destroy(): void {
    const { vk, handle: device } = this.gpu;
    for (const handle of this.#handles.splice(0)) {
      vk.vkDestroyDescriptorSetLayout(device, handle, null);
    }
  }

  create(layout: Layout): bigint {
    const { vk, handle: device, samplers } = this.gpu;
    try {
      const info = layoutCreateInfo(layout, samplers);
      this.#checkLimits(layout, info);
      const handle = createHandle(
        "vkCreateDescriptorSetLayout",
        (out) => vk.vkCreateDescriptorSetLayout(device, info, null, out),
      );
      this.#handles.push(handle);
      return handle;
    } catch (error) {
      if (!(error instanceof CallFailed)) throw error;
      throw new Unsupported(`layout ${quote(layout.name)} could not be made: ${error.message}`, {
        cause: error,
      });
    }
  }

  #checkLimits({ name, bindings }: Layout, info: Block): void {
    const { vk, handle: device, physical } = this.gpu;
    for (const { type, count } of bindings) {
      if (type !== "inline_uniform_block") continue;
      const limit = physical.maxInlineUniformBlockSize();
      if (count <= limit) continue;
      throw new Unsupported(
        `layout ${quote(name)} has an inline block of ${count} bytes, and the device's ` +
          `maxInlineUniformBlockSize is ${limit} (VUID-VkDescriptorSetLayoutBinding-descriptorType-08004)`,
      );
    }
    if (!physical.isVulkan11) return;
    const support = VkDescriptorSetLayoutSupport.of();
    vk.vkGetDescriptorSetLayoutSupport!(device, info, support);
    if (VkDescriptorSetLayoutSupport.u32(support, "supported") === 0) {
      throw new Unsupported(
        `the device does not support layout ${quote(name)} ` +
          "(VUID-vkCreateDescriptorSetLayout-support-09582)",
      );
    }
  }
}
