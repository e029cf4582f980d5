# broken-guarantee on radv-22, swiftshader.
description: "If the allocation passes no variable descriptor counts, the driver must use a count of 0."
layouts:
  a: { bindings: [{ type: uniform_buffer, count: 1, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1 }
steps:
  - allocate: { pool: pool, layout: a }
