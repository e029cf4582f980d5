import type { Block } from "../../base/native/struct.ts";
import { Unsupported } from "../../engine/device.ts";
import { YCBCR_FORMATS, type YcbcrFormat } from "../../model/scenario/vocabulary.ts";
import * as C from "./constants.ts";
import { createHandle, type Vk } from "./loader.ts";
import type { PhysicalDevice } from "./physical_device.ts";
import * as S from "./structs.ts";

/** The immutable samplers of a device: one plain, and one for each YCbCr format that is used. */
export class Samplers {
  readonly #samplers = new Map<YcbcrFormat | undefined, bigint>();

  readonly #conversions: bigint[] = [];

  constructor(
    private readonly physical: PhysicalDevice,
    private readonly vk: Vk,
    private readonly device: Deno.PointerValue,
  ) {}

  get(format?: YcbcrFormat): bigint {
    return this.#samplers.getOrInsertComputed(format, () => {
      // A sampler with a conversion must clamp.
      const clamp = C.VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
      const info = S.VkSamplerCreateInfo.of(
        { addressModeU: clamp, addressModeV: clamp, addressModeW: clamp },
        format && this.#conversion(format),
      );
      return createHandle(
        "vkCreateSampler",
        (out) => this.vk.vkCreateSampler(this.device, info, null, out),
      );
    });
  }

  /** How many descriptors one sampler of this format consumes. */
  costOf(format: YcbcrFormat): number {
    const struct = S.VkSamplerYcbcrConversionImageFormatProperties;
    const found = struct.of();
    const code = this.physical.vk.vkGetPhysicalDeviceImageFormatProperties2!(
      this.physical.handle,
      S.VkPhysicalDeviceImageFormatInfo2.of({
        format: YCBCR_FORMATS[format],
        type: C.VK_IMAGE_TYPE_2D,
        usage: C.VK_IMAGE_USAGE_SAMPLED_BIT,
      }),
      S.VkImageFormatProperties2.of({}, found),
    );
    if (code !== 0) throw cannotSample(format);
    return Math.max(1, struct.u32(found, "combinedImageSamplerDescriptorCount"));
  }

  #conversion(name: YcbcrFormat): Block {
    const { vk, handle } = this.physical;
    const format = YCBCR_FORMATS[name];
    const properties = S.VkFormatProperties.of();
    vk.vkGetPhysicalDeviceFormatProperties(handle, format, properties);
    const features = S.VkFormatProperties.u32(properties, "optimalTilingFeatures");
    const midpoint = features & C.VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT;
    const cosited = features & C.VK_FORMAT_FEATURE_COSITED_CHROMA_SAMPLES_BIT;
    if (!midpoint && !cosited) throw cannotSample(name);

    const offset = midpoint ? C.VK_CHROMA_LOCATION_MIDPOINT : C.VK_CHROMA_LOCATION_COSITED_EVEN;
    const info = S.VkSamplerYcbcrConversionCreateInfo.of({
      format,
      xChromaOffset: offset,
      yChromaOffset: offset,
    });
    const conversion = createHandle(
      "vkCreateSamplerYcbcrConversion",
      (out) => vk.vkCreateSamplerYcbcrConversion!(this.device, info, null, out),
    );
    this.#conversions.push(conversion);
    return S.VkSamplerYcbcrConversionInfo.of({ conversion });
  }

  destroy(): void {
    const { vk } = this;
    for (const sampler of this.#samplers.values()) vk.vkDestroySampler(this.device, sampler, null);
    for (const conversion of this.#conversions) {
      vk.vkDestroySamplerYcbcrConversion!(this.device, conversion, null);
    }
  }
}

function cannotSample(format: YcbcrFormat): Unsupported {
  return new Unsupported(`the device cannot sample the format ${format}`);
}
