# broken-guarantee on swiftshader.
description: "The count must be ignored, but replaces that of the last binding."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 2 }
