name: mutable
description: Allocate mutable descriptors whose type list is a subset of the pool's. Is their count enforced, and is freed capacity reusable?
layouts:
  set:
    bindings:
      - { type: mutable, count: 4, types: [sampled_image, storage_buffer] }
pools:
  reset: &exact
    maxSets: 4
    sizes:
      - { type: mutable, count: 16, types: [sampled_image, storage_buffer, storage_image] }
    probe: capacity-after-reset
  overdrawn: { <<: *exact, maxSets: 400, probe: type-count }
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
