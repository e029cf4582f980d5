name: variable-count
description: A variable-count binding uses only the requested number of descriptors, and none if no count is given.
layouts:
  table:
    bindings:
      - { type: sampled_image, count: 1024, flags: [variable_descriptor_count] }
pools:
  absent: &pool { maxSets: 2, sizes: { sampled_image: 8 }, probe: variable-count }
  given: *pool
steps:
  - allocate: { pool: absent, layout: table }
  - allocate: { pool: given, layout: table, count: 2, variableCount: 4 }
