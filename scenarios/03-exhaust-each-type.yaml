name: exhaust-each-type
description: Allocate each core descriptor type until an allocation fails. A driver may count some types and not others.
forEachType: core
layouts:
  four: { each: 4 }
pools:
  main: { maxSets: 400, sizes: { each: 16 }, probe: type-count }
steps:
  - create: main
  - allocate: { pool: main, layout: four, count: 1000, untilFailure: true }
  - destroy: main
