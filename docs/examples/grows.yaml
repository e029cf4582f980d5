# A pool for 256 materials is asked for 20,000.
layouts:
  material: { combined_image_sampler: 5, uniform_buffer: 1 }
pools:
  main: { maxSets: 256, sizes: { combined_image_sampler: 1280, uniform_buffer: 256 } }
steps:
  - allocate: { pool: main, layout: material, count: 20_000, untilFailure: true }
  - reset: main
