# wrong-code on panvk.
# The pool is large so that malloc uses mmap, and returns an address that is never a multiple of 32.
description: "The batch passes the driver's capacity check, then fails from alignment. No set was ever freed."
layouts:
  a: { uniform_buffer: 1024 }
pools:
  pool: { maxSets: 2048, flags: [host_only], sizes: { uniform_buffer: 2095104 } }
steps:
  - allocate: { pool: pool, layout: a, count: 2048, batch: 2048 }
