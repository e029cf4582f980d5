name: latency
description: Time each kind of call, and see how the time depends on the pool's size and its live sets.
layouts:
  one: { uniform_buffer: 1 }
pools:
  short-lived: { maxSets: 10, sizes: { uniform_buffer: 10 }, probe: latency }
  hundred: { maxSets: 100, flags: &free [free_descriptor_set], sizes: { uniform_buffer: 100 } }
  thousand: { maxSets: 1000, flags: *free, sizes: { uniform_buffer: 1000 } }
  ten-thousand: { maxSets: 10_000, flags: *free, sizes: { uniform_buffer: 10_000 } }
  vast: { maxSets: 100_000, sizes: { uniform_buffer: 100_000 } }
steps:
  # Enough calls of each kind to warm up the JIT compiler, so that the timings are the driver's.
  - repeat:
      times: 10_000
      steps:
        - create: short-lived
        - allocate: { pool: short-lived, layout: one }
        - reset: short-lived
        - destroy: short-lived
  # Free and allocate in pools that stay full.
  - churn: { pool: hundred, layouts: one, count: 6000, occupancy: 100% }
  - churn: { pool: thousand, layouts: one, count: 4000, occupancy: 100% }
  - churn: { pool: ten-thousand, layouts: one, count: 12_000, occupancy: 100% }
  # Does the time of a reset depend on the pool's capacity, or on its live sets?
  - repeat:
      times: 20
      steps:
        - allocate: { pool: vast, layout: one, count: 50 }
        - reset: vast
  - repeat:
      times: 12
      steps:
        - allocate: { pool: vast, layout: one, count: 400 }
        - reset: vast
