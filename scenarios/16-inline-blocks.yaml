name: inline-blocks
description: Inline uniform blocks have two pool limits, bytes and bindings. Are they enforced, and is freed capacity reusable?
layouts:
  set: { inline_uniform_block: 36 } # bytes, and deliberately not a multiple of 16
pools:
  reset: &exact
    maxSets: 4
    sizes: { inline_uniform_block: 144 }
    maxInlineUniformBlockBindings: 4
    probe: capacity-after-reset
  # Bindings to spare, so that only the bytes can stop the fill.
  overdrawn:
    <<: *exact
    maxSets: 400
    maxInlineUniformBlockBindings: 400
    probe: type-count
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
