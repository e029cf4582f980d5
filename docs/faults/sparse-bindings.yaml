# broken-guarantee on radv-22.
description: "With a gap in the binding numbers, a variable-count binding consumes its maximum count."
layouts:
  a: {
    bindings: [{ binding: 1, type: uniform_buffer, count: 8, flags: [variable_descriptor_count] }],
  }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 1 }
