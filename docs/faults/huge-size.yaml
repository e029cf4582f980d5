# broken-guarantee on radv-22, swiftshader, radv, nvk, turnip, honeykrisp, panvk, powervr.
description: "The descriptor count times the descriptor size overflows, so the pool has almost no memory."
layouts:
  a: { uniform_buffer: 8 }
pools:
  pool: { maxSets: 1000, sizes: { uniform_buffer: 268435456 } }
steps:
  - allocate: { pool: pool, layout: a, count: 1000 }
