# crash on nvk.
description: "When a host-only pool's second host allocation fails, the driver destroys the incomplete pool."
pools:
  pool: { maxSets: 1, flags: [host_only] }
steps:
  - failHostAllocation: 2
  - create: pool
