params:
  occupancy: [70%, 80%, 90%, 95%]
seeds: 8
layouts:
  decal: { combined_image_sampler: 1 }
  material: { combined_image_sampler: 5 }
  terrain: { combined_image_sampler: 24 }
pools:
  main: { maxSets: 1024, flags: [free_descriptor_set], sizes: { combined_image_sampler: 4096 } }
steps:
  - churn:
      pool: main
      layouts: { decal: 5, material: 4, terrain: 1 }
      count: 20_000
      occupancy: $occupancy
