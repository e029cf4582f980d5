# broken-guarantee on radv.
description: "The driver treats a variable count of 0 as if the binding had no variable count."
layouts:
  a: { bindings: [{ type: sampled_image, count: 64, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1, sizes: { sampled_image: 1 } }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 0 }
