# broken-guarantee on radv-22, radv, turnip.
description: "The sets that a failed batch had made are never given back to a linear pool."
layouts:
  empty: {}
pools:
  pool: { maxSets: 1 }
steps:
  - allocate: { pool: pool, layout: empty, count: 2, batch: 2 }
  - allocate: { pool: pool, layout: empty }
