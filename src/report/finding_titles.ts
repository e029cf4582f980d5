// What each kind of finding means, in a few words.

import type { FindingId } from "../model/format/findings.ts";

const TITLES: Partial<Record<FindingId, string>> = {
  "crash": "Crashes",
  "hang": "Hangs",
  "overrun": "Writes outside its memory",
  "broken-guarantee": "Fails a guaranteed allocation",
  "wrong-code": "Returns the wrong error code",
  "handles-not-null": "Leaves handles non-null on failure",
  "driver-leak": "Leaks host memory",
  "invalid-usage": "Validation reports invalid usage",
  "device-limit": "A device limit is exceeded",
  "lab-limit": "A lab driver's limit is reached",
  "leak": "Sets are never freed",
  "missing-type": "A pool lacks a descriptor type",
  "missing-variable-count": "A variable descriptor count is missing",
  "overcommit": "A pool's limits are exceeded",
  "exhaustion": "A pool runs out",
  "silent-growth": "A full pool grows silently",
  "requested-growth": "A pool grows on request",
  "fragmentation": "Allocations fail from fragmentation",
  "contention": "Threads slow each other down",
  "out-of-memory": "Memory runs out",
  "undetermined": "An allocation fails after a limit was exceeded",
  "update-after-bind-limit": "The update-after-bind limit is exceeded",
  "pool-creation-failed": "A pool cannot be created",
  "memory-kept": "Memory is not released",
  "pool-never-recycled": "A pool is never recycled",
  "layout-too-large": "A layout fits in no pool",
  "unserved": "An allocator does not recover",
  "broken-recovery": "Recovery code fails",
  "no-recovery": "A failure is not handled",
  "oversized-pools": "Many pools are nearly empty",
  "pool-churn": "Pools are created in every frame",
};

/** A report from a later release may hold an id that has no title here. */
export function findingTitle(id: FindingId): string {
  return Object.hasOwn(TITLES, id) ? TITLES[id]! : id;
}
