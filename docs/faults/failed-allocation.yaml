# broken-guarantee on radv-22, radv, turnip.
description: "A failed allocation advances the pool's host memory pointer, and the driver never restores it."
layouts:
  large: { sampler: 3 }
  empty: {}
pools:
  pool: { maxSets: 1, sizes: { sampler: 1 } }
steps:
  - allocate: { pool: pool, layout: large }
  - allocate: { pool: pool, layout: empty }
