name: update-after-bind
description: Allocate a bindless table and a few ordinary sets from an update-after-bind pool that fits them exactly.
layouts:
  table:
    flags: [update_after_bind_pool]
    bindings:
      - { type: combined_image_sampler, count: 10_000, flags: [update_after_bind] }
  widget: { combined_image_sampler: 1 }
pools:
  main:
    maxSets: 4
    flags: [update_after_bind, free_descriptor_set]
    sizes: { combined_image_sampler: 10_003 }
steps:
  - allocate: { pool: main, layout: widget, count: 3 }
  - allocate: { pool: main, layout: table }
