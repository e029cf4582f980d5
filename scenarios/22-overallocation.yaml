name: overallocation
description: With both of NVIDIA's overallocation flags, a pool may start empty and grow. How much memory does that use?
layouts:
  one: { uniform_buffer: 1 }
pools:
  main: { maxSets: 0, flags: [allow_overallocation_sets, allow_overallocation_pools] }
steps:
  - allocate: { pool: main, layout: one, count: 20_000, untilFailure: true }
  - reset: main
