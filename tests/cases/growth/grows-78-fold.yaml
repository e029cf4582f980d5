# On lavapipe, this pool grows 78-fold.
layouts:
  pbr: { combined_image_sampler: 5, uniform_buffer: 1 }
pools:
  p: { maxSets: 256, sizes: { combined_image_sampler: 1280, uniform_buffer: 256 } }
steps:
  - allocate: { pool: p, layout: pbr, count: 20000, untilFailure: true }
  - reset: p
