# driver-leak on radv, turnip.
description: "The driver allocates the set's host memory first, and leaks it if the set does not fit."
allocationCallbacks: true
layouts:
  a: { uniform_buffer: 5 }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
