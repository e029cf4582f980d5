# broken-guarantee on radv-22, radv, turnip.
description: "The pool's host pointer moves before its descriptor memory is checked, and does not move back."
layouts:
  large: { sampler: 3 }
  empty: {}
pools:
  pool: { maxSets: 1, sizes: { sampler: 1 } }
steps:
  - allocate: { pool: pool, layout: large }
  - allocate: { pool: pool, layout: empty }
