# broken-guarantee on hasvk.
description: "Undoing a failed batch leaves its sets' memory as separate free blocks, which are never merged."
layouts:
  small: { uniform_buffer: 1 }
  large: { uniform_buffer: 2 }
pools:
  pool: { maxSets: 1, sizes: { uniform_buffer: 3 } }
steps:
  - allocate: { pool: pool, layout: small, count: 3, batch: 3 }
  - allocate: { pool: pool, layout: large }
