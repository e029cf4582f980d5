# First, because it is slow, and because a crash in a process that has run other scenarios must be repeated.
name: long-fill
description: Keep asking a tiny pool for more. A driver that grows must still answer when something runs out.
layouts:
  one: { uniform_buffer: 1 }
pools:
  main: { maxSets: 16, sizes: { uniform_buffer: 16 }, probe: long-fill }
steps:
  # Past Linux's usual limit of 65,530 mappings in a process, and a few hundred MiB at the worst.
  - allocate: { pool: main, layout: one, count: 80_000, untilFailure: true }
