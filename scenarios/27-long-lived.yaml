name: long-lived
description: Mix per-frame sets with sets that live for many frames, using each strategy that supports both.
layouts:
  draw: { uniform_buffer: 1 }
  material: { uniform_buffer: 1, combined_image_sampler: 5 }
allocators:
  mixed:
    strategy: [grow, overflow, buckets]
    pool:
      maxSets: 128
      flags: [free_descriptor_set]
      sizes: { uniform_buffer: 128, combined_image_sampler: 384 }
steps:
  - frames:
      allocator: mixed
      count: 240
      inFlight: 2
      sets: { draw: 10 }
      longLived: { material: { sets: { min: 0, max: 4 }, life: { min: 10, max: 60 } } }
