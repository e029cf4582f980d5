# wrong-code on NVK (NVK, Mesa 26.1.6-1~bpo13+1). Over drm-shim. The pool logic is real, the
# hardware is not. NVK is not NVIDIA's proprietary driver. From Debian's mesa-vulkan-drivers
# 26.1.6-1~bpo13+1.
# Pool "pool" was over budget at call 16 (step 3), with maxSets short by 13 (14 needed, 1 declared)
# and uniform_buffer short by 205 (206 needed, 1 declared), and the driver returned
# VK_ERROR_FRAGMENTED_POOL instead of VK_ERROR_OUT_OF_POOL_MEMORY. A driver that counts bytes can
# reach this code honestly, but it hides the real cause.
# Shrunk from case 550 of seed 1, and confirmed in a fresh process.
description: "A descriptor pool call returns the wrong error code (free_descriptor_set and frees)."
layouts:
  a: { uniform_buffer: 1 }
  b: { uniform_buffer: 17 }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: b, count: 11, as: sets }
  - free: { sets: sets, pick: oldest, count: 1 }
  - allocate: { pool: pool, layouts: [a, b], count: 4, batch: 1, as: sets }
