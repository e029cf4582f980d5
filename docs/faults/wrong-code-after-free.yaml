# wrong-code on SwiftShader Device (Subzero) (SwiftShader driver, 5.0.0). A software renderer. From
# Debian's chromium-common 156.0.8078.149-1~deb12u1.
# Pool "pool" was over budget at call 4 (step 3), with uniform_buffer short by 1 (2 needed, 1
# declared), and the driver returned VK_ERROR_FRAGMENTED_POOL instead of
# VK_ERROR_OUT_OF_POOL_MEMORY. A driver that counts bytes can reach this code honestly, but it hides
# the real cause.
# Shrunk from case 306 of seed 1, and confirmed in a fresh process.
description: "A descriptor pool call returns the wrong error code (free_descriptor_set and frees)."
layouts:
  a: {}
  b: { uniform_buffer: 2 }
pools:
  pool: { maxSets: 3, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, count: 2, as: sets }
  - free: { sets: sets, pick: every-other }
  - allocate: { pool: pool, layout: b, as: sets }
