// The features and extensions that a program asks its device for.

import { ChainWriter } from "../../model/c/structs.ts";
import { filled } from "../../model/c/text.ts";
import { type Feature, requiredFeatures } from "../../model/scenario/features.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { capabilitiesFor, type Capability } from "../vulkan/capabilities.ts";
import { apiVersionText } from "../vulkan/versions.ts";

export function versionName(version: number): string {
  return `VK_API_VERSION_${apiVersionText(version).slice(0, 3).replace(".", "_")}`;
}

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

/** For a plain program. vkCreateDevice itself refuses what the device lacks. */
export function deviceCreation(scenario: Scenario, allocator: string): string[] {
  const capabilities = capabilitiesFor(requiredFeatures(scenario));
  const chain = featureChain(capabilities);
  // Those that became core first come last, so that a newer device just gets a shorter list.
  const extensions = [...new Set(capabilities.flatMap(([{ extensions }]) => extensions))]
    .sort((a, b) => (b.core ?? 2 ** 32) - (a.core ?? 2 ** 32));
  const always = extensions.filter(({ core }) => !core).length;
  const terms = [
    ...always > 0 ? [`${always}`] : [],
    ...extensions.flatMap(({ core }) => core ? [`(gpu.apiVersion < ${versionName(core)})`] : []),
  ];
  const names = extensions.map(({ names }) => `"${names[0]}"`);
  const list = chain.array("char *const", "extensions", names);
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
  return [
    ...chain.lines,
    `NEED(vkCreateDevice(gpus[index], &device_info, ${allocator}, &device) == VK_SUCCESS);`,
  ];
}
