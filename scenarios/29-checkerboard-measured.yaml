name: checkerboard-measured
description: The checkerboard again. How large a set would the driver serve before, between and after the frees?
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
  # Half the pool is now free, in holes of 16.
  - free: { sets: smalls, pick: every-other }
  - measure: main
  # Freeing their neighbours, from one end, lets the holes join.
  - repeat:
      times: 4
      steps:
        - free: { sets: smalls, pick: oldest, count: 16 }
        - measure: main
