name: ring
description: Run two rings of pools with frames in flight. One counts its sets, and the other waits for an error.
layouts:
  draw: { uniform_buffer: 1 }
allocators:
  counted:
    strategy: ring
    pool: &pool { maxSets: 128, sizes: { uniform_buffer: 128 } }
  uncounted:
    strategy: ring
    pool: *pool
    countSets: false
steps:
  - frames: { allocator: [counted, uncounted], count: 200, inFlight: 3, sets: { draw: 50 } }
