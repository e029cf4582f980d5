# wrong-code on radv, turnip.
description: "The set is larger than the whole pool, and no set was ever freed."
layouts:
  a: { uniform_buffer: 5 }
pools:
  pool: { maxSets: 1, flags: [free_descriptor_set], sizes: { uniform_buffer: 1 } }
steps:
  - allocate: { pool: pool, layout: a }
