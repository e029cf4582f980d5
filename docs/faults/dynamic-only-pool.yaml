# crash on radv, turnip.
description: "Dynamic buffers take no descriptor memory. A pool with no sizes crashes in the same way."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 8, flags: [free_descriptor_set], sizes: { uniform_buffer_dynamic: 8 } }
steps:
  - allocate: { pool: pool, layout: a }
