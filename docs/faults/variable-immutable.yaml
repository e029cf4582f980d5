# overrun on radv, turnip.
description: "Immutable samplers are written past the set's variable count. A large maximum count crashes."
allocationCallbacks: true
layouts:
  a:
    bindings:
      - { type: sampler, count: 16, flags: [variable_descriptor_count], immutableSamplers: true }
pools:
  pool: { maxSets: 4, flags: [host_only], sizes: { sampler: 4 } }
steps:
  - allocate: { pool: pool, layout: a, count: 4, variableCount: 1 }
