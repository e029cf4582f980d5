// The C statements that create immutable samplers. Throughout, `handle` is the C expression for the
// VkPhysicalDevice.

import { ChainWriter } from "../../model/c/structs.ts";
import { fullName, YCBCR_FORMAT, type YcbcrFormat } from "../../model/scenario/vocabulary.ts";

const CLAMP = "VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE";

export function samplerName(format?: YcbcrFormat): string {
  return format ? `sampler_${format}` : "sampler";
}

/** Creates a sampler, and an array `all_NAME` that holds it `count` times. */
export function samplerStatements(handle: string, count: number, format?: YcbcrFormat): string[] {
  const name = samplerName(format);
  const chain = new ChainWriter(format ? `_${format}` : "");
  if (format) {
    chain.lines.push(...conversionStatements(handle, format));
    chain.struct("VkSamplerYcbcrConversionInfo", "conversion_info", {
      conversion: `conversion_${format}`,
    });
  }
  const modes = { addressModeU: CLAMP, addressModeV: CLAMP, addressModeW: CLAMP };
  chain.struct("VkSamplerCreateInfo", "sampler_info", format ? modes : {});
  return [
    ...chain.lines,
    `VkSampler ${name}, *all_${name} = calloc(${Math.max(1, count)}, sizeof(VkSampler));`,
    `NEED(all_${name} && !vkCreateSampler(device, ${chain.head}, NULL, &${name}));`,
    `for (int64_t i = 0; i < ${count}; i++) all_${name}[i] = ${name};`,
  ];
}

function conversionStatements(handle: string, format: YcbcrFormat): string[] {
  const name = fullName(YCBCR_FORMAT, format);
  const [properties, conversion] = [`props_${format}`, `conversion_${format}`];
  const chain = new ChainWriter(`_${format}`);
  chain.struct("VkSamplerYcbcrConversionCreateInfo", "ycbcr", { format: name });
  return [
    ...chain.lines,
    `VkFormatProperties ${properties};`,
    `vkGetPhysicalDeviceFormatProperties(${handle}, ${name}, &${properties});`,
    `if (${properties}.optimalTilingFeatures & VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT)`,
    `    ycbcr_${format}.xChromaOffset = ycbcr_${format}.yChromaOffset = VK_CHROMA_LOCATION_MIDPOINT;`,
    `else NEED(${properties}.optimalTilingFeatures & VK_FORMAT_FEATURE_COSITED_CHROMA_SAMPLES_BIT);`,
    `VkSamplerYcbcrConversion ${conversion};`,
    `NEED(!vkCreateSamplerYcbcrConversion(device, ${chain.head}, NULL, &${conversion}));`,
  ];
}

/** Sets `cost_FORMAT` to the number of descriptors that one sampler of this format consumes. */
export function costStatements(handle: string, format: YcbcrFormat): string[] {
  const [image, found] = [new ChainWriter(`_${format}`), new ChainWriter(`_${format}`)];
  image.struct("VkPhysicalDeviceImageFormatInfo2", "image", {
    format: fullName(YCBCR_FORMAT, format),
    type: "VK_IMAGE_TYPE_2D",
    usage: "VK_IMAGE_USAGE_SAMPLED_BIT",
  });
  found.struct("VkSamplerYcbcrConversionImageFormatProperties", "planes", {});
  found.struct("VkImageFormatProperties2", "found", {});
  return [
    ...image.lines,
    ...found.lines,
    `NEED(!vkGetPhysicalDeviceImageFormatProperties2(${handle}, ${image.head}, ${found.head}));`,
    `uint64_t cost_${format} = planes_${format}.combinedImageSamplerDescriptorCount;`,
    `if (cost_${format} == 0) cost_${format} = 1;`,
  ];
}
