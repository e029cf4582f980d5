# wrong-code on hasvk.
description: "The pool runs out of descriptor memory long after it exceeded maxSets, and does not allow frees."
layouts:
  a: { uniform_buffer: 1 }
pools:
  pool: { maxSets: 16, sizes: { uniform_buffer: 1024 } }
steps:
  - allocate: { pool: pool, layout: a, count: 321 }
