name: immutable-samplers
description: An immutable sampler uses one descriptor like any other, and a YCbCr sampler at most one per plane.
layouts:
  plain:
    bindings:
      - { type: combined_image_sampler, count: 2, immutableSamplers: true }
      - { type: sampler, count: 1, immutableSamplers: true }
  video:
    bindings:
      - { type: combined_image_sampler, count: 2, ycbcr: g8_b8_r8_3plane_420_unorm }
pools:
  plain: { maxSets: 16, sizes: { combined_image_sampler: 32, sampler: 16 } }
  # Four sets of two samplers of three planes.
  video: { maxSets: 4, sizes: { combined_image_sampler: 24 } }
steps:
  - allocate: { pool: plain, layout: plain, count: 16 }
  - allocate: { pool: video, layout: video, count: 4 }
