# broken-guarantee on anv, anv-arc, hasvk.
description: "With a gap in the binding numbers, a mutable binding's type list is not found, so it is sized for every type."
layouts:
  a: { bindings: [{ binding: 1, type: mutable, count: 8, types: [sampler] }] }
pools:
  pool: { maxSets: 1, flags: [host_only], sizes: [{ type: mutable, count: 8, types: [sampler] }] }
steps:
  - allocate: { pool: pool, layout: a }
