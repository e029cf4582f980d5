layouts:
  small: { combined_image_sampler: 16 }
  large: { combined_image_sampler: 32 }
pools:
  main: { maxSets: 256, flags: [free_descriptor_set], sizes: { combined_image_sampler: 4096 } }
steps:
  - allocate: { pool: main, layout: small, count: 256, as: smalls }
  - free: { sets: smalls, pick: every-other }
  - allocate: { pool: main, layout: large, count: 64 }
