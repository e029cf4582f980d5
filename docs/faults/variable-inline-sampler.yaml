# crash on anv-arc.
description: "A set that ends in a variable inline block gets no sampler memory, but its immutable sampler is written."
layouts:
  a:
    bindings:
      - { type: sampler, count: 1, immutableSamplers: true }
      - { type: inline_uniform_block, count: 4, flags: [variable_descriptor_count] }
pools:
  pool: {
    maxSets: 1,
    sizes: { sampler: 1, inline_uniform_block: 4 },
    maxInlineUniformBlockBindings: 1,
  }
steps:
  - allocate: { pool: pool, layout: a, variableCount: 4 }
