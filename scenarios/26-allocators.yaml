name: allocators
description: Run the same varying per-frame workload with every allocator strategy.
layouts:
  draw: { uniform_buffer: 1, combined_image_sampler: 2 }
  post: { combined_image_sampler: 6 }
allocators:
  frame:
    strategy: [ring, per-frame, grow, overflow, buckets]
    pool: { maxSets: 64, sizes: { uniform_buffer: 64, combined_image_sampler: 192 } }
steps:
  - frames:
      allocator: frame
      count: 80
      inFlight: 2
      sets: { draw: { min: 30, max: 50 }, post: 4 }
      spikes: { every: 20, factor: 3 }
