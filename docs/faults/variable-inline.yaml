# broken-guarantee on anv, anv-arc.
description: "A set's host memory is sized for a variable inline block's maximum, not for its count."
layouts:
  a: { bindings: [{ type: inline_uniform_block, count: 8, flags: [variable_descriptor_count] }] }
pools:
  pool: { maxSets: 1, sizes: { inline_uniform_block: 4 }, maxInlineUniformBlockBindings: 1 }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 4 }
