# crash on anv-arc.
description: "A pool that declares no samplers has no sampler heap, and is asked for a sampler."
layouts:
  a: { sampler: 1 }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
