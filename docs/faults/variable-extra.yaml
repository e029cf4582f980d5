# broken-guarantee on honeykrisp.
description: "The driver adds 1 to each variable count, but does not size the pool for that."
layouts:
  a: { bindings: [{ type: storage_texel_buffer, count: 8, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1000, sizes: { storage_texel_buffer: 1000 } }
steps:
  - allocate: { pool: pool, layout: a, count: 1000, variableCount: 1 }
