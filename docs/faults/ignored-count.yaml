# broken-guarantee on swiftshader.
description: "The driver must ignore this variable count, but uses it as the last binding's count."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 2 }
