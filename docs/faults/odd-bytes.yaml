# broken-guarantee on radv-22, radv, turnip.
# It also fails on anv and anv-arc, but for the reason in variable-inline.yaml.
description: "Inline uniform block sizes must be multiples of 4, but no rule says so of a variable count."
layouts:
  a:
    bindings:
      - { type: sampled_image, count: 1 }
      - { type: inline_uniform_block, count: 4, flags: [variable_descriptor_count] }
pools:
  pool: {
    maxSets: 4,
    sizes: { sampled_image: 4, inline_uniform_block: 4 },
    maxInlineUniformBlockBindings: 4,
  }
steps:
  - allocate: { pool: pool, layout: a, count: 4, variableCount: 1 }
