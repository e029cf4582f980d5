# wrong-code on panvk.
# The pool is large so that malloc maps it afresh, at an address that is never a multiple of 32.
description: "The driver counts room for the batch, but loses some of it to alignment. Nothing was ever freed."
layouts:
  a: { uniform_buffer: 1024 }
pools:
  pool: { maxSets: 2048, flags: [host_only], sizes: { uniform_buffer: 2095104 } }
steps:
  - allocate: { pool: pool, layout: a, count: 2048, batch: 2048 }
