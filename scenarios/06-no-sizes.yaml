name: no-sizes
description: A pool with no sizes is valid, and can allocate empty sets. Do that, then request a uniform buffer.
layouts:
  empty: {}
  buffer: { uniform_buffer: 1 }
pools:
  main: { maxSets: 4, flags: [free_descriptor_set], probe: no-sizes }
steps:
  - allocate: { pool: main, layout: empty, count: 4 }
  - reset: main
  # Valid usage since Vulkan 1.1: the allocation may fail, but the call must return.
  - allocate: { pool: main, layout: buffer }
