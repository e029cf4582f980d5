// The C statements that enable an exported program's device features and extensions.

import { ChainWriter } from "../../model/c/structs.ts";
import { filled } from "../../model/c/text.ts";
import { type Feature, requiredFeatures } from "../../model/scenario/features.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { capabilitiesFor, type Capability } from "../vulkan/capabilities.ts";
import { apiVersionText } from "../vulkan/versions.ts";

/** The C macro for a Vulkan version, such as VK_API_VERSION_1_2. */
export function versionName(version: number): string {
  return `VK_API_VERSION_${apiVersionText(version).slice(0, 3).replace(".", "_")}`;
}

/** Declares the feature structs, linked by pNext, with the given members enabled. */
export function featureChain(capabilities: readonly [Capability, Feature[]][]): ChainWriter {
  const chain = new ChainWriter();
  capabilities.filter(([, members]) => members.length > 0).forEach(([{ name }, members], index) =>
    chain.struct(
      name,
      `features${index + 1}`,
      Object.fromEntries(members.map((member) => [member, "VK_TRUE"])),
    )
  );
  return chain;
}

/**
 * Creates a plain program's device. Support is not queried first, because vkCreateDevice fails if a
 * feature or an extension is missing.
 */
export function deviceCreation(scenario: Scenario, allocator: string): string[] {
  const capabilities = capabilitiesFor(requiredFeatures(scenario));
  const chain = featureChain(capabilities);
  // The extensions that were promoted to core earliest come last, so a newer device only needs a
  // smaller enabledExtensionCount.
  const extensions = [...new Set(capabilities.flatMap(([{ extensions }]) => extensions))]
    .sort((a, b) => (b.core ?? 2 ** 32) - (a.core ?? 2 ** 32));
  const neverPromoted = extensions.filter(({ core }) => !core).length;
  const terms = [
    ...neverPromoted > 0 ? [`${neverPromoted}`] : [],
    ...extensions.flatMap(({ core }) => core ? [`(gpu.apiVersion < ${versionName(core)})`] : []),
  ];
  const names = extensions.map(({ names }) => `"${names[0]}"`);
  // A driver may know an extension only by its older name, as hasvk does for mutable descriptors.
  const renamings = extensions.flatMap(({ names: [, older] }, index) =>
    older ? `extensions[${index}] = "${older}"; /* its older name, for a second try */` : []
  );
  const list = chain.array(renamings.length > 0 ? "char *" : "char *const", "extensions", names);
  if (terms.length > 2) {
    const sum = terms.map((term, i) => i > 0 ? `+ ${term}` : term);
    chain.lines.push(...filled("uint32_t extension_count =", sum, ";"));
  }
  chain.struct("VkDeviceCreateInfo", "device_info", {
    queueCreateInfoCount: 1,
    pQueueCreateInfos: "&queue",
    ppEnabledExtensionNames: list,
    enabledExtensionCount: terms.length > 2 ? "extension_count" : terms.join(" + "),
  });
  const isCreated =
    `vkCreateDevice(gpus[index], &device_info, ${allocator}, &device) == VK_SUCCESS`;
  if (renamings.length === 0) return [...chain.lines, `NEED(${isCreated});`];
  return [
    ...chain.lines,
    `int is_created = ${isCreated};`,
    ...renamings,
    `NEED(is_created || ${isCreated});`,
  ];
}
