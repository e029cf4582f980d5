name: failed-batch
description: Request a batch that cannot fit, then sets that do fit. A failed batch must not use up any capacity.
forEachType: core
layouts:
  set: { each: 1 }
pools:
  linear: &pool { maxSets: 2, sizes: { each: 2 }, probe: capacity-after-failed-batch }
  freeable: { <<: *pool, flags: [free_descriptor_set] }
steps:
  # Fill the pool normally first, so that the batch is not blamed if the pool is too small anyway.
  - allocate: { pool: linear, layout: set, count: 2 }
  - reset: linear
  # Large enough to fail on drivers with slack too.
  - allocate: { pool: linear, layout: set, batch: 600 }
  - allocate: { pool: linear, layout: set, count: 2 }
  - allocate: { pool: freeable, layout: set, batch: 600 }
  - allocate: { pool: freeable, layout: set, count: 2 }
