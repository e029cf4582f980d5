name: exhaustion-codes
description: Run out of sets and of descriptors, with and without the free flag. Which error code is returned?
layouts:
  one: { uniform_buffer: 1 }
  four: { uniform_buffer: 4 }
pools:
  sets: &few-sets { maxSets: 4, sizes: { uniform_buffer: 16 }, probe: exhaustion-code }
  sets-free: { <<: *few-sets, flags: [free_descriptor_set] }
  descriptors: &few-buffers { maxSets: 16, sizes: { uniform_buffer: 16 }, probe: exhaustion-code }
  descriptors-free: { <<: *few-buffers, flags: [free_descriptor_set] }
steps:
  - allocate: { pool: sets, layout: one, count: 500, untilFailure: true }
  - allocate: { pool: sets-free, layout: one, count: 500, untilFailure: true }
  - allocate: { pool: descriptors, layout: four, count: 500, untilFailure: true }
  - allocate: { pool: descriptors-free, layout: four, count: 500, untilFailure: true }
