# broken-guarantee on radv-22.
description: "After a gap in the numbers the variable flag is missed, and the maximum is charged."
layouts:
  a: {
    bindings: [{ binding: 1, type: uniform_buffer, count: 8, flags: [variable_descriptor_count] }],
  }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 1 }
