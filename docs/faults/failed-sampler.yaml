# broken-guarantee on anv-arc.
description: "A set whose samplers do not fit keeps the surface memory that it was given first."
layouts:
  large: { sampled_image: 256, sampler: 256 }
  images: { sampled_image: 512 }
pools:
  pool: { maxSets: 1, sizes: { sampled_image: 512, sampler: 1 } }
steps:
  - allocate: { pool: pool, layout: large }
  - allocate: { pool: pool, layout: images }
