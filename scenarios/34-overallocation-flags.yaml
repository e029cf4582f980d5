name: overallocation-flags
description: Exceed only the limit that each of NVIDIA's overallocation flags lifts. Does the pool grow?
layouts:
  one: { uniform_buffer: 1 }
pools:
  sets:
    maxSets: 16
    flags: [allow_overallocation_sets]
    sizes: { uniform_buffer: 2000 }
    probe: overallocation
  descriptors:
    maxSets: 2000
    flags: [allow_overallocation_pools]
    sizes: { uniform_buffer: 16 }
    probe: overallocation
steps:
  - allocate: { pool: sets, layout: one, count: 2000, untilFailure: true }
  - destroy: sets
  - allocate: { pool: descriptors, layout: one, count: 2000, untilFailure: true }
