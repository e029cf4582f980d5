# crash on AMD Radeon Graphics (RADV NAVI31) (radv, Mesa 26.1.6-1~bpo13+1). Over drm-shim. The pool
# logic is real, the hardware is not. From Debian's mesa-vulkan-drivers 26.1.6-1~bpo13+1.
# The process died (SIGSEGV) in vkAllocateDescriptorSets, at call 1 (step 1).
# Shrunk from case 341 of seed 2, and confirmed in a fresh process.
description: "A valid descriptor pool call crashes (immutable_samplers and variable_descriptor_count)."
layouts:
  a: {
    bindings: [
      { type: sampler, count: 263168, flags: [variable_descriptor_count], immutableSamplers: true },
    ],
  }
pools:
  pool: { maxSets: 1, sizes: { sampler: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 1 }
