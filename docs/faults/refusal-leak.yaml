# driver-leak on radv, turnip.
description: "The set's host memory is taken first, and not freed when the pool has no room."
allocationCallbacks: true
layouts:
  a: { uniform_buffer: 5 }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
