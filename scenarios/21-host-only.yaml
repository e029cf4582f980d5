name: host-only
description: Fill a host-only pool exactly, reset it and fill it again.
layouts:
  staging:
    flags: [host_only_pool]
    bindings:
      - { type: sampled_image, count: 8 }
pools:
  main: { maxSets: 32, flags: [host_only], sizes: { sampled_image: 256 } }
steps:
  - allocate: { pool: main, layout: staging, count: 32 }
  - reset: main
  - allocate: { pool: main, layout: staging, count: 32 }
