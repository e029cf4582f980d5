name: checkerboard-measured
description: Repeat the checkerboard, and measure the largest set that can be allocated before and after the frees.
layouts:
  small: { combined_image_sampler: 16 }
pools:
  main:
    maxSets: 256
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096 }
    probe: largest-served
steps:
  - allocate: { pool: main, layout: small, count: 128, as: smalls }
  - measure: main
  - allocate: { pool: main, layout: small, count: 128, as: smalls }
  - measure: main
  # Half the pool is now free, in blocks of 16 descriptors.
  - free: { sets: smalls, pick: every-other }
  - measure: main
  # Freeing the remaining sets, from one end, lets the free blocks merge.
  - repeat:
      times: 4
      steps:
        - free: { sets: smalls, pick: oldest, count: 16 }
        - measure: main
