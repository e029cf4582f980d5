# crash on swiftshader.
description: "The driver must ignore this variable count, but reads that many immutable samplers."
layouts:
  a: { bindings: [{ type: sampler, count: 1, immutableSamplers: true }] }
pools:
  pool: { maxSets: 1, sizes: { sampler: 4096 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 4096 }
