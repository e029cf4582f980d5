name: growth
description: Fill a tiny pool far past its budget. What does each set cost, and does the memory come back?
layouts:
  one: { uniform_buffer: 1 }
pools:
  reset: &tiny { maxSets: 16, sizes: { uniform_buffer: 16 }, probe: growth-cost }
  destroyed: *tiny
  # For comparison: the same sets in a pool that was made for them.
  sized: { maxSets: 12_000, sizes: { uniform_buffer: 12_000 } }
steps:
  - allocate: { pool: reset, layout: one, count: 12_000, untilFailure: true }
  - reset: reset
  - allocate: { pool: destroyed, layout: one, count: 12_000, untilFailure: true }
  - destroy: destroyed
  - allocate: { pool: sized, layout: one, count: 12_000 }
