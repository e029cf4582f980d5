# wrong-code on AMD Radeon Graphics (RADV NAVI31) (radv, Mesa 26.1.6-1~bpo13+1). Over drm-shim. The
# pool logic is real, the hardware is not. From Debian's mesa-vulkan-drivers 26.1.6-1~bpo13+1.
# Pool "pool" was over budget at call 1 (step 1), with uniform_buffer short by 4 (5 needed, 1
# declared), and the driver returned VK_ERROR_FRAGMENTED_POOL instead of
# VK_ERROR_OUT_OF_POOL_MEMORY. A driver that counts bytes can reach this code honestly, but it hides
# the real cause.
# Shrunk from case 11 of seed 1, and confirmed in a fresh process.
description: "A descriptor pool call returns the wrong error code (free_descriptor_set)."
layouts:
  a: { uniform_buffer: 5 }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
