# broken-guarantee on radv-22, swiftshader, radv, nvk, turnip, honeykrisp, panvk, powervr.
description: "Creation succeeds with almost no memory, because a descriptor count times its size overflows."
layouts:
  a: { uniform_buffer: 8 }
pools:
  pool: { maxSets: 1000, sizes: { uniform_buffer: 268435456 } }
steps:
  - allocate: { pool: pool, layout: a, count: 1000 }
