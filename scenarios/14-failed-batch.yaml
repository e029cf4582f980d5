name: failed-batch
description: Ask for a batch that cannot fit, then for what does. A failed batch must leave nothing behind.
forEachType: core
layouts:
  set: { each: 1 }
pools:
  linear: &pool { maxSets: 2, sizes: { each: 2 }, probe: capacity-after-failed-batch }
  freeable: { <<: *pool, flags: [free_descriptor_set] }
steps:
  # A plain fill first, so that a pool which is too small anyway is not put down to the batch.
  - allocate: { pool: linear, layout: set, count: 2 }
  - reset: linear
  # Large enough to fail on drivers with slack too.
  - allocate: { pool: linear, layout: set, batch: 600 }
  - allocate: { pool: linear, layout: set, count: 2 }
  - allocate: { pool: freeable, layout: set, batch: 600 }
  - allocate: { pool: freeable, layout: set, count: 2 }
