name: reset-cycles
description: Fill a pool exactly and reset it, repeatedly, for every core descriptor type.
forEachType: core
layouts:
  set: { each: 3 }
pools:
  main: { maxSets: 32, sizes: { each: 96 }, probe: capacity-after-reset }
steps:
  - repeat:
      times: 20
      steps:
        - allocate: { pool: main, layout: set, count: 32 }
        - reset: main
