# handles-not-null on hasvk.
description: "No failed call clears pDescriptorSets, so an ordinary full pool shows it."
layouts:
  empty: {}
pools:
  pool: { maxSets: 1 }
steps:
  - allocate: { pool: pool, layout: empty, count: 2 }
