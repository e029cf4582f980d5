# broken-guarantee on AMD Radeon Graphics (RADV NAVI31) (radv, Mesa 26.1.6-1~bpo13+1). Over
# drm-shim. The pool logic is real, the hardware is not. From Debian's mesa-vulkan-drivers
# 26.1.6-1~bpo13+1.
# Pool "pool" refused call 2 (step 2) for 1 set of "a" with VK_ERROR_OUT_OF_POOL_MEMORY, though the
# request was within budget and no set had been freed since creation or reset. A batch had failed
# before it.
# Shrunk from case 1 of seed 1, and confirmed in a fresh process.
description: "vkAllocateDescriptorSets refuses a request that fits the pool (batch)."
layouts:
  a: {}
pools:
  pool: { maxSets: 1 }
steps:
  - allocate: { pool: pool, layout: a, count: 2, batch: 2 }
  - allocate: { pool: pool, layout: a }
