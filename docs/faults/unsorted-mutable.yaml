# broken-guarantee on radv-22, turnip.
description: "With bindings out of order, each gets the other's mutable type list and descriptor size."
layouts:
  a:
    bindings:
      - { binding: 1, type: mutable, count: 1, types: [sampled_image, storage_buffer] }
      - { binding: 0, type: mutable, count: 8, types: [uniform_buffer] }
pools:
  pool:
    maxSets: 1
    sizes:
      - { type: mutable, count: 1, types: [sampled_image, storage_buffer] }
      - { type: mutable, count: 8, types: [uniform_buffer] }
steps:
  - allocate: { pool: pool, layout: a }
