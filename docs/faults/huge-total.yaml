# broken-guarantee on anv, anv-arc, hasvk.
description: "The sum of the descriptor counts overflows, so the pool has no host memory for descriptors."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 1, sampled_image: 4294967295 } }
steps:
  - allocate: { pool: pool, layout: a }
