name: missing-type
description: Ask for a type that the pool was not created with.
layouts:
  buffer: { uniform_buffer: 1 }
pools:
  main: { maxSets: 16, sizes: { storage_buffer: 64 }, probe: missing-type }
steps:
  - allocate: { pool: main, layout: buffer }
