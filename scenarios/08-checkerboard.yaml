name: checkerboard
description: Free every other small set, then allocate large sets.
layouts:
  small: { combined_image_sampler: 16 }
  large: { combined_image_sampler: 32 }
pools:
  main:
    maxSets: 256
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096 }
    probe: fragmentation-code
steps:
  - allocate: { pool: main, layout: small, count: 256, as: smalls }
  # Half the pool is now free, in blocks that are each too small for a large set.
  - free: { sets: smalls, pick: every-other }
  - allocate: { pool: main, layout: large, count: 64 }
  - reset: main
