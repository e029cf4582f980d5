import { assert } from "../../../tests/support/assert.ts";
import { isAboutPools } from "./messages.ts";

Deno.test("an error about a push descriptor is not about a pool", () => {
  const write = "VUID-VkWriteDescriptorSet-descriptorType-00319";
  const rule = "The Vulkan spec states: unless it is used in vkCmdPushDescriptorSetKHR";
  for (
    const [id, text, set, expected] of [
      ["VUID-vkCmdPushDescriptorSetKHR-set-00365", "Set 0 is wrong.", undefined, false],
      [write, "vkCmdPushDescriptorSetKHR(): The type is wrong.", undefined, false],
      [write, `vkUpdateDescriptorSets(): The type is wrong. ${rule}`, undefined, true],
      ["VUID-vkCmdDraw-None-02699", "Binding 0 was never updated.", 0, false],
      ["VUID-vkCmdDraw-None-02699", "Binding 0 was never updated.", 7, true],
      [
        "VUID-VkDescriptorSetAllocateInfo-pSetLayouts-00308",
        "PUSH_DESCRIPTOR_BIT",
        undefined,
        true,
      ],
    ]
  ) {
    const objects = set === undefined ? [] : [{ type: 23, handle: set }];
    assert.equal(isAboutPools({ isError: true, id, text, objects }), expected, text);
  }
});
