name: exhaust-sets
description: Allocate sets until an allocation fails, with descriptors to spare. Is maxSets enforced?
layouts:
  one: { uniform_buffer: 1 }
  empty: {}
pools:
  tight: { maxSets: 16, sizes: { uniform_buffer: 1024 }, probe: max-sets }
  # For a driver that ignores maxSets but counts descriptors, and so fails the first pool at 1,024.
  roomy: { maxSets: 16, sizes: { uniform_buffer: 4000 }, probe: max-sets }
  # Empty sets use no descriptor memory, so they fail only if the driver really counts sets.
  empty-sets: { maxSets: 16, sizes: { uniform_buffer: 16 }, probe: max-sets }
steps:
  - allocate: { pool: tight, layout: one, count: 10_000, untilFailure: true }
  - destroy: tight
  - allocate: { pool: roomy, layout: one, count: 2000, untilFailure: true }
  - destroy: roomy
  - allocate: { pool: empty-sets, layout: empty, count: 10_000, untilFailure: true }
