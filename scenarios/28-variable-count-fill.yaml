name: variable-count-fill
description: Fill a pool exactly with many small variable-count bindings, so that a driver's slack cannot hide any overcounting.
layouts:
  table:
    bindings:
      - { type: storage_texel_buffer, count: 8, flags: [variable_descriptor_count] }
pools:
  exact: { maxSets: 1000, sizes: { storage_texel_buffer: 1000 }, probe: variable-count }
steps:
  - allocate: { pool: exact, layout: table, count: 1000, variableCount: 1 }
