import { assert } from "../../../../tests/support/assert.ts";
import { parseScenario } from "./parse.ts";

const parse = (text) => parseScenario("s.yaml", text);
const binding = (text) =>
  parse(`layouts: { l: { bindings: [{ ${text} }] } }\nsteps: []`).layouts[0].bindings[0];
const pool = (text) => `pools: { p: { maxSets: 1, ${text} } }\nsteps: []`;

Deno.test("the spellings of C, Vulkan-Hpp and ash resolve to the same scenario", () => {
  const own = `
layouts:
  l:
    bindings:
      - { type: sampler, count: 16, immutableSamplers: true, stages: [vertex, fragment] }
      - { type: acceleration_structure, flags: partially_bound }
pools:
  p: { maxSets: 8, flags: [free_descriptor_set, update_after_bind], sizes: { sampler: 9, storage_buffer: 3 } }
steps:
  - allocate: { pool: p, layout: l, batch: 4, as: g }
  - free: { sets: g }
  - expect: { codes: { VK_ERROR_OUT_OF_POOL_MEMORY: 0 } }`;
  const typed = `
layouts:
  l:
    sType: VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO
    pNext: nullptr
    flags: 0
    bindingCount: 2
    pBindingFlags: [0, ePartiallyBound]
    pBindings:
      - descriptorType: vk::DescriptorType::eSampler
        descriptorCount: 16u
        pImmutableSamplers: samplers
        stageFlags: VK_SHADER_STAGE_VERTEX_BIT | vk::ShaderStageFlags::FRAGMENT
      - { descriptor_type: eAccelerationStructureKHR, stageFlags: eAll, pImmutableSamplers: NULL }
pools:
  p:
    max_sets: 8
    flags: vk::DescriptorPoolCreateFlagBits::eFreeDescriptorSet | 0x2
    poolSizeCount: 2
    pPoolSizes: [{ VK_DESCRIPTOR_TYPE_SAMPLER, 9 }, { type: eStorageBuffer, descriptorCount: 3 }]
steps:
  - allocate: { descriptorPool: p, pSetLayouts: [l], descriptorSetCount: 4, pDescriptorSets: g }
  - free: { descriptorPool: p, pDescriptorSets: g }
  - expect: { codes: { vk::Result::eErrorOutOfPoolMemory: 0 } }`;
  assert.equal(JSON.stringify(parse(typed)), JSON.stringify(parse(own)));
});

Deno.test("stage groups and Vulkan-Hpp's format names resolve to the right values", () => {
  assert.deepEqual(binding("type: sampler, stages: VK_SHADER_STAGE_ALL_GRAPHICS").stages, [
    "fragment",
    "geometry",
    "tessellation_control",
    "tessellation_evaluation",
    "vertex",
  ]);
  assert.equal(binding("type: sampler, stages: 0x7FFFFFFF").stages, undefined);
  assert.throws(() => binding("type: input_attachment, stages: eAll"), /01510/);
  assert.equal(
    binding("type: eCombinedImageSampler, ycbcr: eG8B8R82Plane420Unorm").ycbcr,
    "g8_b8r8_2plane_420_unorm",
  );
});

Deno.test("an error points at the wrong member", () => {
  for (
    const [text, expected] of [
      ["sizes: {}, pPoolSizes: []", /1:38: duplicate key "pPoolSizes"/],
      [
        "poolSizeCount: 2, pPoolSizes: { sampler: 1 }",
        /1:42: poolSizeCount is 2, but the list has 1/,
      ],
      [
        "pPoolSizes: [{ type: eSampler, descriptorCount: 0 }]",
        /1:75: the pool size for sampler is 0/,
      ],
      [
        "pPoolSizes: { type: eSampler, descriptorCount: 0 }",
        /1:74: the pool size for sampler is 0/,
      ],
      ["flags: 0x41", /bits 0x40 of 0x41/],
      ["flags: eFreeDescriptorSets", /did you mean "free_descriptor_set"/],
      ["flags: vk::DescriptorBindingFlagBits::eUpdateAfterBind", /unknown pool flag/],
      ["sizes: { eAccelerationStructureNV: 1 }", /unknown descriptor type/],
      ["sType: eBufferCreateInfo", /expected VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO/],
    ]
  ) assert.throws(() => parse(pool(text)), expected);
});
