# This runs first, because it is slow, and because a crash in a process that has already run other
# scenarios has to be reproduced in a new process.
name: long-fill
description: Keep allocating from a tiny pool. A driver that grows the pool must still return an error when a resource runs out.
layouts:
  one: { uniform_buffer: 1 }
pools:
  main: { maxSets: 16, sizes: { uniform_buffer: 16 }, probe: long-fill }
steps:
  # This exceeds Linux's usual limit of 65,530 mappings per process, in at most a few hundred MiB.
  - allocate: { pool: main, layout: one, count: 80_000, untilFailure: true }
