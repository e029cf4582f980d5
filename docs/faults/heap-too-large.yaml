# overrun on radv.
description: "A set too large for the pool is allocated, and its samplers are written past the pool's end."
allocationCallbacks: true
layouts:
  a: { bindings: [{ type: sampler, count: 3, immutableSamplers: true }] }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set, host_only], sizes: { sampler: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
