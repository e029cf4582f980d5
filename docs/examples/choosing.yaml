name: choosing
description: Every strategy at two pool sizes, under a varying load with spikes.
layouts:
  draw: { uniform_buffer: 1, combined_image_sampler: 2 }
  post: { combined_image_sampler: 6 }
allocators:
  a:
    strategy: [ring, per-frame, grow, overflow, buckets]
    pool: { maxSets: 128, sizes: { uniform_buffer: 128, combined_image_sampler: 384 } }
    scales: [1, 4]
steps:
  - frames:
      allocator: a
      count: 3000
      inFlight: 2
      sets: { draw: { min: 80, max: 120 }, post: 8 }
      spikes: { every: 100, factor: 3 }
