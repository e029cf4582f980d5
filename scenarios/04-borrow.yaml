name: borrow
description: Can uniform buffers use capacity that was declared for storage buffers?
layouts:
  buffers: { uniform_buffer: 32 }
pools:
  # The pools differ only in storage buffers. If the second fits more sets, it used their capacity.
  alone: { maxSets: 256, sizes: { uniform_buffer: 32 }, probe: borrowing-control }
  neighboured:
    maxSets: 256
    sizes: { uniform_buffer: 32, storage_buffer: 8192 }
    probe: borrowing
steps:
  - allocate: { pool: alone, layout: buffers, count: 256, untilFailure: true }
  - allocate: { pool: neighboured, layout: buffers, count: 256, untilFailure: true }
