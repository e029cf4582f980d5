# overrun on radv, turnip.
# On anv and anv-arc it crashes instead, like variable-immutable-crash.yaml.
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
