// Synthetic captures, in the old and the current JSON format of gfxrecon-convert.

const type = (name) => `VK_DESCRIPTOR_TYPE_${name}`;

function calls(modern) {
  const flags = (bits) => modern ? `0x${bits.toString(16).padStart(8, "0")}` : bits;
  const NULL = modern ? 0 : "VK_NULL_HANDLE";
  const binding = (binding, name, descriptorCount, pImmutableSamplers = null) => ({
    binding,
    descriptorType: type(name),
    descriptorCount,
    pImmutableSamplers,
  });
  const layout = (
    pSetLayout,
    bits,
    pBindings,
    pNext = null,
    device = 1,
  ) => ["vkCreateDescriptorSetLayout", {
    device,
    pCreateInfo: { flags: flags(bits), pBindings, pNext },
    pSetLayout,
  }];
  const pool = (pDescriptorPool, bits, maxSets, sizes, pNext = null, device = 1) => {
    const pPoolSizes = Object.entries(sizes).map(([name, descriptorCount]) => ({
      type: type(name),
      descriptorCount,
    }));
    return ["vkCreateDescriptorPool", {
      device,
      pCreateInfo: { flags: flags(bits), maxSets, pPoolSizes, pNext },
      pDescriptorPool,
    }];
  };
  const allocate = (
    descriptorPool,
    pSetLayouts,
    pDescriptorSets,
    pNext = null,
    device = 1,
  ) => ["vkAllocateDescriptorSets", {
    device,
    pAllocateInfo: { descriptorPool, pSetLayouts, pNext },
    pDescriptorSets,
  }];
  const name = (
    kind,
    objectHandle,
    pObjectName,
  ) => ["vkSetDebugUtilsObjectNameEXT", {
    device: 1,
    pNameInfo: { objectType: `VK_OBJECT_TYPE_${kind}`, objectHandle, pObjectName },
  }];
  const lists = (...lists) => ({
    pMutableDescriptorTypeLists: lists.map((list) => ({
      pDescriptorTypes: list?.map(type) ?? null,
    })),
  });
  return [
    ["vkCreateSamplerYcbcrConversion", {
      device: 1,
      pCreateInfo: { format: "VK_FORMAT_G8_B8R8_2PLANE_420_UNORM" },
      pYcbcrConversion: 2,
    }],
    ["vkCreateSampler", {
      device: 1,
      pCreateInfo: { pNext: { conversion: 2, pNext: null } },
      pSampler: 3,
    }],
    layout(10, 0, [binding(0, "UNIFORM_BUFFER", 1)]),
    layout(11, 2, [binding(1, "INLINE_UNIFORM_BLOCK", 16), binding(4, "SAMPLED_IMAGE", 100)], {
      pBindingFlags: [0, 9],
      pNext: null,
    }),
    layout(
      12,
      0,
      [binding(0, "COMBINED_IMAGE_SAMPLER", 1, [3]), binding(1, "MUTABLE_EXT", 2)],
      lists(null, ["STORAGE_IMAGE"]),
    ),
    layout(13, 1, [binding(0, "UNIFORM_BUFFER", 1)]),
    pool(20, 3, 3, { UNIFORM_BUFFER: 2, SAMPLED_IMAGE: 7, INLINE_UNIFORM_BLOCK: 16 }, {
      maxInlineUniformBlockBindings: 1,
      pNext: null,
    }),
    ["vkCmdDraw", { commandBuffer: 5, note: 'braces } { and "vkResetDescriptorPool" \\' }],
    allocate(20, [10, 11, 10], [30, 31, 32], {
      descriptorSetCount: 3,
      pDescriptorCounts: [0, 7, 0],
      pNext: null,
    }),
    allocate(20, [10], [NULL]),
    ["vkFreeDescriptorSets", { device: 1, descriptorPool: 20, pDescriptorSets: [32, NULL, 30] }],
    name("DESCRIPTOR_POOL", 20, 'frame "é"'),
    name("DESCRIPTOR_SET_LAYOUT", 10, "camera"),
    name("DESCRIPTOR_SET_LAYOUT", 11, "camera"),
    layout(10, 0, null, null, 2),
    pool(20, 0, 1, {}, null, 2),
    allocate(20, [10], [30], null, 2),
    ["vkResetDescriptorPool", { device: 1, descriptorPool: 20, flags: flags(0) }],
    ["vkDestroyDescriptorPool", { device: 1, descriptorPool: NULL }],
    ["vkDestroyDescriptorPool", { device: 1, descriptorPool: 20 }],
  ];
}

const records = (modern) => [
  { header: { "gfxrecon-version": modern ? "1.0.4" : "0.9.18" } },
  ...calls(modern).map(([name, args], i) => ({
    index: 100 + i,
    [modern ? "function" : "vkFunc"]: { name, args },
  })),
];

const lines = (items) => items.map((item) => `${JSON.stringify(item)}\n`).join("");

export const CAPTURES = {
  "old.jsonl": lines(records(false)),
  "lines.jsonl": lines(records(true)),
  "array.json": JSON.stringify(records(true), null, 2),
};

/** Runs a generator, such as a capture import, to its end and returns its result. */
export function drain(generator) {
  for (;;) {
    const { done, value } = generator.next();
    if (done) return value;
  }
}
