name: free-cycles
description: Fill a pool exactly, then repeatedly free half of it and refill it, for every core descriptor type.
forEachType: core
layouts:
  set: { each: 3 }
pools:
  main:
    maxSets: 32
    flags: [free_descriptor_set]
    sizes: { each: 96 }
    probe: capacity-after-free
steps:
  - allocate: { pool: main, layout: set, count: 32, as: sets }
  - repeat:
      times: 20
      steps:
        - free: { sets: sets, pick: random, count: 16 }
        - allocate: { pool: main, layout: set, count: 16, as: sets }
