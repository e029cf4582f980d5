name: growth
description: Fill a tiny pool far beyond its limits. How much memory does each set use, and is that memory released?
layouts:
  one: { uniform_buffer: 1 }
  many: { uniform_buffer: 12 }
pools:
  tiny: { maxSets: 16, sizes: { uniform_buffer: 16 }, probe: growth-cost }
  # These stay within maxSets, for a driver that grows only descriptors.
  reset: &many-sets { maxSets: 10_000, sizes: { uniform_buffer: 16 }, probe: growth-cost }
  destroyed: *many-sets
  # For comparison: a pool that is large enough for its sets.
  sized: { maxSets: 6000, sizes: { uniform_buffer: 6000 } }
steps:
  - allocate: { pool: tiny, layout: one, count: 10_000, untilFailure: true }
  - reset: tiny
  - allocate: { pool: reset, layout: many, count: 4000, untilFailure: true }
  - reset: reset
  - allocate: { pool: destroyed, layout: many, count: 4000, untilFailure: true }
  - destroy: destroyed
  - allocate: { pool: sized, layout: one, count: 6000 }
