name: occupancy
description: Allocate and free sets of three sizes at random, in a new pool for each occupancy and seed. How often does each size fail?
params:
  occupancy: [50%, 70%, 80%, 85%, 88%, 90%, 95%, 100%]
seeds: 3
layouts:
  small: { combined_image_sampler: 1 }
  medium: { combined_image_sampler: 6 }
  large: { combined_image_sampler: 40 }
pools:
  main:
    maxSets: 1024
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096 }
    probe: failure-rate
steps:
  # Churn never exceeds the pool's limits, so every failure is fragmentation.
  - churn:
      pool: main
      layouts: { small: 6, medium: 3, large: 1 }
      count: 10_000
      occupancy: $occupancy
