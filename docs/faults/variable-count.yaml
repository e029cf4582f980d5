# broken-guarantee on radv-22, swiftshader.
description: "Without the count struct the length must be zero."
layouts:
  a: { bindings: [{ type: uniform_buffer, count: 1, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1 }
steps:
  - allocate: { pool: pool, layout: a }
