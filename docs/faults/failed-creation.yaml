# crash on nvk.
description: "The second host allocation of a host-only pool fails, and the half-made pool is destroyed."
pools:
  pool: { maxSets: 1, flags: [host_only] }
steps:
  - failHostAllocation: 2
  - create: pool
