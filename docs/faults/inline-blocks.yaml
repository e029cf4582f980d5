# broken-guarantee on swiftshader.
description: "Each set is rounded up to 16 bytes, but the pool's size is rounded up only once."
layouts:
  a: { inline_uniform_block: 4 }
pools:
  pool: { maxSets: 2, sizes: { inline_uniform_block: 8 }, maxInlineUniformBlockBindings: 2 }
steps:
  - allocate: { pool: pool, layout: a, count: 2 }
