name: missing-type
description: Allocate a descriptor type that the pool does not declare.
layouts:
  buffer: { uniform_buffer: 1 }
pools:
  main: { maxSets: 16, sizes: { storage_buffer: 64 }, probe: missing-type }
steps:
  - allocate: { pool: main, layout: buffer }
