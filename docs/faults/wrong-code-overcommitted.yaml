# wrong-code on radv.
description: "A lack of space must give OUT_OF_POOL_MEMORY, but nothing is promised once a pool is over budget."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 4, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, count: 4 }
