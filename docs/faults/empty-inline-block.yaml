# broken-guarantee on panvk.
# It also fails on anv and anv-arc, but for the reason in variable-inline.yaml.
description: "An inline uniform block of 0 bytes consumes one descriptor, for which the pool has no memory."
layouts:
  a: { bindings: [{ type: inline_uniform_block, count: 4, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1, maxInlineUniformBlockBindings: 1 }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 0 }
