name: threads
description: Two threads each fill and reset their own pool. Are they faster than one thread?
threads: 2
layouts:
  one: { uniform_buffer: 1 }
pools:
  main: { maxSets: 500, sizes: { uniform_buffer: 500 }, probe: threads }
steps:
  - repeat:
      times: 4
      steps:
        - allocate: { pool: main, layout: one, count: 500 }
        - reset: main
