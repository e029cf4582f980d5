# wrong-code on radv.
description: "A full pool must return OUT_OF_POOL_MEMORY, but an overcommitted pool has no guarantees."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 4, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, count: 4 }
