# broken-guarantee on panvk.
description: "An inline uniform block of 0 bytes consumes one descriptor, for which the pool has no memory."
layouts:
  a: { bindings: [{ type: inline_uniform_block, count: 4, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1, maxInlineUniformBlockBindings: 1 }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 0 }
