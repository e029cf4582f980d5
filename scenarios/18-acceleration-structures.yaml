name: acceleration-structures
description: Is the count of acceleration structures enforced, and is freed capacity reusable?
layouts:
  set: { acceleration_structure: 4 }
pools:
  overdrawn: { maxSets: 400, sizes: { acceleration_structure: 16 }, probe: type-count }
  reset: &exact { maxSets: 4, sizes: { acceleration_structure: 16 }, probe: capacity-after-reset }
  freed: { <<: *exact, flags: [free_descriptor_set], probe: capacity-after-free }
  batched: { <<: *exact, probe: capacity-after-failed-batch }
steps:
  - allocate: { pool: overdrawn, layout: set, count: 1000, untilFailure: true }
  - destroy: overdrawn
  - repeat:
      times: 100
      steps:
        - allocate: { pool: reset, layout: set, count: 4 }
        - reset: reset
  - churn: { pool: freed, layouts: set, count: 400, occupancy: 100% }
  # Fill the pool normally first, so that the batch is not blamed if the pool is too small anyway.
  - allocate: { pool: batched, layout: set, count: 4 }
  - reset: batched
  - allocate: { pool: batched, layout: set, batch: 600 }
  - allocate: { pool: batched, layout: set, count: 4 }
