# broken-guarantee on panvk.
description: "An inline block of 0 bytes still takes one descriptor, and the pool has no memory for it."
layouts:
  a: { bindings: [{ type: inline_uniform_block, count: 4, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1, maxInlineUniformBlockBindings: 1 }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 0 }
