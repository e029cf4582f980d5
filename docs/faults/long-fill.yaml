# crash on lavapipe.
description: "Each set uses a memory mapping, and the process runs out of mappings before the pool is full."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 80000, sizes: { uniform_buffer: 80000 } }
steps:
  - allocate: { pool: pool, layout: a, count: 80000 }
