name: long-descriptor-fill
description: Keep allocating descriptors, with sets to spare. A driver that grows the pool must still return an error when a resource runs out.
layouts:
  large: { sampled_image: 1000 }
pools:
  main: { maxSets: 1100, sizes: { sampled_image: 1000 }, probe: long-descriptor-fill }
steps:
  # This exceeds 2^20 descriptors, which is the size of a GPU's descriptor heap on some hardware.
  - allocate: { pool: main, layout: large, count: 1100, untilFailure: true }
  - reset: main
