name: mixed-churn-measured
description: Allocate and free sets of three sizes in a pool that is 70% full. What is the largest set that can still be allocated?
layouts:
  small: { combined_image_sampler: 1 }
  medium: { combined_image_sampler: 6 }
  large: { combined_image_sampler: 40 }
pools:
  main:
    maxSets: 1024
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096 }
    probe: largest-served
steps:
  - repeat:
      times: 10
      steps:
        - churn:
            pool: main
            layouts: { small: 6, medium: 3, large: 1 }
            count: 200
            occupancy: 70%
            as: live
        - measure: main
