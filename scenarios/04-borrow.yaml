name: borrow
description: Can uniform buffers use room that was declared for storage buffers?
layouts:
  buffers: { uniform_buffer: 32 }
pools:
  # The two differ only in the storage buffers. If the second serves more, it has borrowed.
  alone: { maxSets: 256, sizes: { uniform_buffer: 32 }, probe: borrowing-control }
  neighboured:
    maxSets: 256
    sizes: { uniform_buffer: 32, storage_buffer: 8192 }
    probe: borrowing
steps:
  - allocate: { pool: alone, layout: buffers, count: 256, untilFailure: true }
  - allocate: { pool: neighboured, layout: buffers, count: 256, untilFailure: true }
