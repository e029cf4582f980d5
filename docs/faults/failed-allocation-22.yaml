# broken-guarantee on Null hardware (RADV NAVI21) (radv, Mesa 22.3.6). A null device. The pool logic
# is real, the hardware is not. From Debian's mesa-vulkan-drivers 22.3.6-1+deb12u2.
# Pool "pool" refused call 2 (step 1) for 1 set of "b" with VK_ERROR_OUT_OF_POOL_MEMORY, though the
# request was within budget and no set had been freed since creation or reset.
# Shrunk from case 4006 of seed 1, and confirmed in a fresh process.
description: "vkAllocateDescriptorSets refuses a request that fits the pool."
layouts:
  a: { uniform_buffer: 3 }
  b: {}
pools:
  pool: { maxSets: 2, sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layouts: [a, b], count: 2, batch: 1 }
