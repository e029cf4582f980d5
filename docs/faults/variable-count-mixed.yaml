# broken-guarantee on Apple M1 (G13G A0) (Honeykrisp, Mesa 26.1.6-1~bpo13+1). Over drm-shim. The
# pool logic is real, the hardware is not. From Debian's mesa-vulkan-drivers 26.1.6-1~bpo13+1.
# Pool "pool" refused call 65 (step 1) for 1 set of "a" with VK_ERROR_OUT_OF_POOL_MEMORY, though the
# request was within budget and no set had been freed since creation or reset.
# Shrunk from case 8376 of seed 1, and confirmed in a fresh process.
description: "vkAllocateDescriptorSets refuses a request that fits the pool (variable_descriptor_count)."
layouts:
  a: {
    bindings: [
      { type: storage_image, count: 5 },
      { type: storage_image, count: 1, flags: [variable_descriptor_count] },
    ],
  }
  b: {
    bindings: [
      { type: uniform_texel_buffer, count: 2 },
      { type: uniform_texel_buffer, count: 1, flags: [variable_descriptor_count] },
    ],
  }
pools:
  pool: { maxSets: 65, sizes: { storage_image: 165, uniform_texel_buffer: 64 } }
steps:
  - allocate: { pool: pool, layouts: [a, b], count: 65, batch: 1 }
