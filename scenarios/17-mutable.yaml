name: mutable
description: Mutable descriptors whose type list is part of the pool's. Are they enforced and given back?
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
  # A plain fill first, so that a pool which is too small anyway is not put down to the batch.
  - allocate: { pool: batched, layout: set, count: 4 }
  - reset: batched
  - allocate: { pool: batched, layout: set, batch: 600 }
  - allocate: { pool: batched, layout: set, count: 4 }
