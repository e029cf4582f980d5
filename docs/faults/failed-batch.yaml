# broken-guarantee on radv-22, radv, turnip.
description: "A pool without the free flag never reclaims the sets that a failed batch had allocated."
layouts:
  empty: {}
pools:
  pool: { maxSets: 1 }
steps:
  - allocate: { pool: pool, layout: empty, count: 2, batch: 2 }
  - allocate: { pool: pool, layout: empty }
