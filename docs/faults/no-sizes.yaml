# crash on AMD Radeon Graphics (RADV NAVI31) (radv, Mesa 26.1.6-1~bpo13+1). Over drm-shim. The pool
# logic is real, the hardware is not. From Debian's mesa-vulkan-drivers 26.1.6-1~bpo13+1.
# The process died (SIGSEGV) in vkAllocateDescriptorSets, at call 1 (step 1).
# Shrunk from case 48 of seed 1, and confirmed in a fresh process.
description: "A valid descriptor pool call crashes (free_descriptor_set and missing_type)."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set] }
steps:
  - allocate: { pool: pool, layout: a }
