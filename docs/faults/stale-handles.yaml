# handles-not-null on lavapipe-22, lavapipe.
description: "The failed call leaves pDescriptorSets as it was."
layouts:
  empty: {}
pools:
  pool: { maxSets: 1 }
steps:
  - failHostAllocation: 1
  - allocate: { pool: pool, layout: empty }
