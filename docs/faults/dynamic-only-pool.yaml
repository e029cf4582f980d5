# crash on radv, turnip.
description: "A pool of only dynamic buffers has no descriptor memory. A pool with no sizes also crashes."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 8, flags: [free_descriptor_set], sizes: { uniform_buffer_dynamic: 8 } }
steps:
  - allocate: { pool: pool, layout: a }
