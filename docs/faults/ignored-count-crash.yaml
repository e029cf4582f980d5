# crash on swiftshader.
description: "The count must be ignored, but that many immutable samplers are read."
layouts:
  a: { bindings: [{ type: sampler, count: 1, immutableSamplers: true }] }
pools:
  pool: { maxSets: 1, sizes: { sampler: 4096 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 4096 }
