# broken-guarantee on nvk, honeykrisp.
description: "The padding for maxSets overflows, so the pool is created without it."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 268435456, sizes: { uniform_buffer: 2000 } }
steps:
  - allocate: { pool: pool, layout: a, count: 2000 }
