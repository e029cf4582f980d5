name: guarantee-equal-sets
description: Allocate and free equal sets many times, in a full pool and a nearly empty one. No allocation may fail.
layouts:
  material: { uniform_buffer: 1, combined_image_sampler: 3 }
pools:
  full: &pool
    maxSets: 64
    flags: [free_descriptor_set]
    sizes: { uniform_buffer: 64, combined_image_sampler: 192 }
    probe: equal-sets-guarantee
  sparse: *pool
steps:
  - churn: { pool: full, layouts: material, count: 10_000, occupancy: 100% }
  # Three sets are live at a time, freed oldest first, so that they move through the whole pool.
  - churn: { pool: sparse, layouts: material, count: 2000, occupancy: 5%, order: oldest }
