# crash on anv, anv-arc.
description: "A variable count of 0 leaves the set with no memory, but the binding's immutable sampler is written."
layouts:
  a:
    bindings:
      - type: combined_image_sampler
        count: 1
        flags: [variable_descriptor_count]
        immutableSamplers: true
pools:
  pool: { maxSets: 1, sizes: { combined_image_sampler: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 0 }
