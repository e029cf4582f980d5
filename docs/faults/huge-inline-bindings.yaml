# broken-guarantee on turnip.
description: "The padding for maxInlineUniformBlockBindings overflows, so the pool is created without it."
layouts:
  a: { inline_uniform_block: 4 }
pools:
  pool: {
    maxSets: 1,
    sizes: { inline_uniform_block: 4 },
    maxInlineUniformBlockBindings: 2147483648,
  }
steps:
  - allocate: { pool: pool, layout: a }
