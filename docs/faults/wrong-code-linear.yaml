# wrong-code on hasvk.
description: "The set is larger than the pool's descriptor memory, and the pool does not allow frees."
layouts:
  a: { storage_image: 64 }
pools:
  pool: { maxSets: 40, sizes: { storage_image: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
