name: exhaust-type
description: Allocate uniform buffers until an allocation fails, with sets to spare. Is descriptorCount enforced?
layouts:
  one: { uniform_buffer: 1 }
  many: { uniform_buffer: 12 }
pools:
  tight: { maxSets: 1024, sizes: { uniform_buffer: 16 }, probe: type-count }
  # For a driver that grows descriptors but counts sets, as NVIDIA's is reported to.
  roomy: { maxSets: 10_000, sizes: { uniform_buffer: 16 }, probe: type-count }
steps:
  - allocate: { pool: tight, layout: one, count: 3000, untilFailure: true }
  - destroy: tight
  - allocate: { pool: roomy, layout: many, count: 10_000, untilFailure: true }
