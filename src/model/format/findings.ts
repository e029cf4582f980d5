// Every kind of finding: whose fault it usually is, the rule behind it, and what to do about it.

export const SEVERITIES = ["error", "warning", "info"] as const;
export const FAULTS = ["driver", "application", "nobody", "unknown"] as const;

export interface FindingKind {
  severity: typeof SEVERITIES[number];
  fault: typeof FAULTS[number];
  rule: string;
  advice: string;
}

const MAY_FAIL = "A request beyond maxSets or a pool size may fail, and may succeed " +
  "(vkAllocateDescriptorSets).";

const REPORT_IT =
  "Report it to the driver's maintainers, with the program from `poolscope export`.";

const REPORT_WITH_CALLBACKS = "Add `allocationCallbacks: true` to the scenario, and send the " +
  "program from `poolscope export` to the driver's maintainers.";

/** In order of importance among findings of one severity. */
export const FINDINGS = {
  "invalid-usage": {
    severity: "error",
    fault: "unknown",
    rule: "After invalid usage, a driver's behaviour is undefined.",
    advice: "Do not hold this scenario's results against the driver. poolscope should have " +
      "refused or skipped it, so please report it to us.",
  },
  "crash": {
    severity: "error",
    fault: "driver",
    rule: "Every call was valid usage, to which a driver must answer with a result code.",
    advice: `${REPORT_IT} If layers were active, first try without them.`,
  },
  "hang": {
    severity: "warning",
    fault: "unknown",
    rule: "The specification sets no time limit, but a pool call normally takes microseconds.",
    advice: "Run it again with a longer --timeout, on an idle machine, to tell slow from stuck.",
  },
  "overrun": {
    severity: "error",
    fault: "driver",
    rule: "A driver may use only the bytes that it asked for (PFN_vkAllocationFunction).",
    advice: `It can corrupt your program's heap. ${REPORT_WITH_CALLBACKS}`,
  },
  "broken-guarantee": {
    severity: "error",
    fault: "driver",
    rule: "A failure within the pool's counts is fragmentation by definition, and fragmentation " +
      "must not fail a request when nothing was freed, or when all sets are equal " +
      "(VkDescriptorPoolCreateInfo).",
    advice: `${REPORT_IT} Until it is fixed, retry in a new pool after any allocation error.`,
  },
  "wrong-code": {
    severity: "warning",
    fault: "driver",
    rule: "An allocation that fails for lack of space in the pool must return " +
      "VK_ERROR_OUT_OF_POOL_MEMORY (vkAllocateDescriptorSets).",
    advice: "Make the pool larger, and have the allocator treat both codes as a full pool.",
  },
  "handles-not-null": {
    severity: "error",
    fault: "driver",
    rule: "When vkAllocateDescriptorSets fails, the driver must set all entries of " +
      "pDescriptorSets to VK_NULL_HANDLE.",
    advice: `${REPORT_IT} Ignore the handles of a failed call.`,
  },
  "driver-leak": {
    severity: "warning",
    fault: "driver",
    rule: "Host memory that a driver takes for an object lasts as long as that object " +
      "(VkSystemAllocationScope).",
    advice: REPORT_WITH_CALLBACKS,
  },
  "device-limit": {
    severity: "error",
    fault: "application",
    rule:
      "The set layouts of a pipeline layout must together stay within the device's limits (VkPipelineLayoutCreateInfo).",
    advice: "Make the layout smaller, or name the stages that use each binding.",
  },
  "lab-limit": {
    severity: "info",
    fault: "nobody",
    rule:
      "A lab driver runs on drm-shim, which has 4 GiB of address space in place of a GPU's memory.",
    advice: "This says nothing about the driver. Use smaller or fewer pools, or real hardware.",
  },
  "leak": {
    severity: "warning",
    fault: "application",
    rule: "A set keeps its room until it is freed, or its pool is reset or destroyed.",
    advice: "No pool size cures this. Free these sets, use them again, or take them from a pool " +
      "that is reset.",
  },
  "pool-leak": {
    severity: "warning",
    fault: "application",
    rule: "A pool keeps its memory until it is destroyed, however empty it is.",
    advice: "Use a pool again once it has room, or destroy it once it is empty.",
  },
  "missing-type": {
    severity: "warning",
    fault: "application",
    rule: MAY_FAIL,
    advice: "Add the type to the pool.",
  },
  "overcommit": {
    severity: "warning",
    fault: "application",
    rule: MAY_FAIL,
    advice: "Make the pool larger.",
  },
  "exhaustion": {
    severity: "warning",
    fault: "application",
    rule: MAY_FAIL,
    advice:
      "Make the pool larger (`poolscope check` gives the sizes), or add a pool when it is full.",
  },
  "silent-growth": {
    severity: "warning",
    fault: "nobody",
    rule: `${MAY_FAIL} Growth is legal, and not portable.`,
    advice: "An allocator that waits for an error before it recycles a pool will leak on this " +
      "driver. Count sets yourself, and move to another pool at maxSets.",
  },
  "requested-growth": {
    severity: "info",
    fault: "nobody",
    rule: "With VK_NV_descriptor_pool_overallocation a pool grows as resources allow.",
    advice: "Reset the pool regularly: nothing else bounds its memory.",
  },
  "fragmentation": {
    severity: "warning",
    fault: "nobody",
    rule: "Once sets of different sizes have been in a pool and one was freed, fragmentation " +
      "may fail a request (VkDescriptorPoolCreateInfo).",
    advice:
      "Give each shape of set its own pool, reset instead of freeing, or retry in a new pool after any error.",
  },
  "contention": {
    severity: "warning",
    fault: "nobody",
    rule: "Threads may use pools of their own at once, but the specification promises no speed.",
    advice: "Allocate on one thread, or allocate less often.",
  },
  "out-of-memory": {
    severity: "warning",
    fault: "unknown",
    rule: "Any allocation may fail when host or device memory runs out.",
    advice:
      "Check whether memory was really short. If not, the driver may be using this code for a full pool.",
  },
  "undetermined": {
    severity: "info",
    fault: "unknown",
    rule: "The specification promises nothing for a pool once it has gone over budget.",
    advice: "Stay within budget, or reset the pool after going over.",
  },
  "update-after-bind-limit": {
    severity: "warning",
    fault: "application",
    rule: "Creating an update-after-bind pool may fail with VK_ERROR_FRAGMENTATION when all " +
      "such pools together pass maxUpdateAfterBindDescriptorsInAllPools, or when the hardware's " +
      "resources are fragmented (VkDescriptorPoolCreateInfo).",
    advice: "Make these pools smaller, or keep fewer alive at once.",
  },
  "pool-creation-failed": {
    severity: "warning",
    fault: "unknown",
    rule: "vkCreateDescriptorPool may run out of host or device memory.",
    advice: "Ask for a smaller pool, or destroy others first.",
  },
  "memory-kept": {
    severity: "warning",
    fault: "unknown",
    rule: "A reset returns resources to the pool, not to the system, and a driver or a layer may " +
      "cache what a destroyed pool held.",
    advice:
      "It may be a cache or a leak. To tell which, fill and destroy several pools in turn: a cache stops growing, and a leak does not.",
  },
  "pool-never-recycled": {
    severity: "warning",
    fault: "application",
    rule:
      "A request beyond maxSets may succeed, so an error may never come (vkAllocateDescriptorSets).",
    advice: "Count sets, and move to another pool at maxSets. In a scenario, give a ring or " +
      "per-frame allocator countSets: true, or use buckets.",
  },
  "layout-too-large": {
    severity: "error",
    fault: "application",
    rule: "A set comes from one pool, so taking more pools cannot help.",
    advice: "Make the allocator's pool hold at least one set of each layout, or use buckets.",
  },
  "unserved": {
    severity: "warning",
    fault: "application",
    rule: "An allocator should answer any allocation error by trying another pool.",
    advice: "Use larger pools, retry after every error code, or use a strategy that adds pools.",
  },
  "broken-recovery": {
    severity: "error",
    fault: "application",
    rule: "A pool that is full may refuse with either code (vkAllocateDescriptorSets).",
    advice: "After a refusal with either code, ask again in a pool that has room.",
  },
  "no-recovery": {
    severity: "warning",
    fault: "unknown",
    rule: "A pool that is full may refuse, and making one may fail for want of memory.",
    advice: "That is no fault if its load is bounded, or if it counts its sets. Otherwise ask " +
      "again in another pool.",
  },
  "pool-churn": {
    severity: "warning",
    fault: "nobody",
    rule: "vkResetDescriptorPool gives back all of a pool's sets, and keeps its memory.",
    advice: "Keep the pools, and reset each one once the GPU has finished with its sets.",
  },
} satisfies Record<string, FindingKind>;

export type FindingId = keyof typeof FINDINGS;

export const FINDING_IDS = Object.keys(FINDINGS) as FindingId[];

/** Whether a finding can be seen only through allocation callbacks. */
export function needsCallbacks(id: string): boolean {
  return id === "overrun" || id === "driver-leak";
}

export function isOverrun({ id }: { id: FindingId }): boolean {
  return id === "overrun";
}

type Ranked = Pick<FindingKind, "severity"> & { id: FindingId; deliberate?: boolean };

/** Orders findings by severity, then as the table lists them. Deliberate ones come last. */
export function byImportance(a: Ranked, b: Ranked): number {
  return Number(a.deliberate ?? false) - Number(b.deliberate ?? false) ||
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    FINDING_IDS.indexOf(a.id) - FINDING_IDS.indexOf(b.id);
}
