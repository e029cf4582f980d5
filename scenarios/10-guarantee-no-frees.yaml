name: guarantee-no-frees
description: Fill a pool exactly with sets of different sizes. Nothing is freed, so no allocation may fail.
layouts:
  a: { uniform_buffer: 1, sampler: 3 }
  b: { combined_image_sampler: 5, storage_buffer: 1 }
  c: { uniform_buffer: 2, storage_image: 7, uniform_buffer_dynamic: 1 }
pools:
  linear: &exact
    maxSets: 300
    sizes:
      uniform_buffer: 300
      sampler: 300
      combined_image_sampler: 500
      storage_buffer: 100
      storage_image: 700
      uniform_buffer_dynamic: 100
    probe: no-frees-guarantee
  # The guarantee also applies with the free flag, as long as no set is freed.
  freeable: { <<: *exact, flags: [free_descriptor_set] }
steps:
  - allocate: { pool: linear, layouts: [a, b, c], count: 300, batch: 1 }
  - allocate: { pool: freeable, layouts: [a, b, c], count: 300, batch: 1 }
