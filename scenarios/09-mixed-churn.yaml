name: mixed-churn
description: Allocate and free sets of three sizes at random, at rising occupancy. When does the pool fragment?
layouts:
  small: { combined_image_sampler: 1 }
  medium: { combined_image_sampler: 6 }
  large: { combined_image_sampler: 40 }
pools:
  main:
    maxSets: 1024
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096 }
    probe: fragmentation-code
steps:
  # Churn never exceeds the pool's limits, so every failure is fragmentation.
  - churn: &mix
      pool: main
      layouts: { small: 6, medium: 3, large: 1 }
      count: 2000
      occupancy: 55%
      as: live
  - churn: { <<: *mix, occupancy: 68% }
  - churn: { <<: *mix, occupancy: 78% }
  - churn: { <<: *mix, occupancy: 88% }
  - churn: { <<: *mix, occupancy: 100% }
