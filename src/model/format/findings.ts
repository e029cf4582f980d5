// Every kind of finding: its usual cause, the rule behind it, and what to do about it.

export const SEVERITIES = ["error", "warning", "info"] as const;
/** What caused a finding. `nobody` means that the specification allows the behaviour. */
export const FAULTS = ["driver", "application", "nobody", "unknown"] as const;

/** The defaults for every finding with one id. `rule` and `advice` are printed to users. */
export interface FindingKind {
  severity: typeof SEVERITIES[number];
  fault: typeof FAULTS[number];
  rule: string;
  advice: string;
}

const MAY_FAIL = "An allocation that exceeds maxSets or a descriptorCount of the pool may either " +
  "fail or succeed (vkAllocateDescriptorSets).";

const REPORT_IT =
  "Report it to the driver's maintainers, and attach the C program from `poolscope export`.";

const REPORT_WITH_CALLBACKS = "To reproduce this in C, add `allocationCallbacks: true` to the " +
  "scenario. Then send the program from `poolscope export` to the driver's maintainers.";

/** Among findings of equal severity, those listed earlier are the more important. */
export const FINDINGS = {
  "invalid-usage": {
    severity: "error",
    fault: "unknown",
    rule: "After invalid usage, a driver's behaviour is undefined.",
    advice: "This scenario's results say nothing about the driver. poolscope should have " +
      "rejected or skipped the scenario, so please report this as a poolscope bug.",
  },
  "crash": {
    severity: "error",
    fault: "driver",
    rule: "Every call was valid usage, so the driver must return from it without crashing.",
    advice: `${REPORT_IT} If Vulkan layers were active, first try without them.`,
  },
  "hang": {
    severity: "warning",
    fault: "unknown",
    rule: "The specification sets no time limit, but a pool call normally takes microseconds.",
    advice:
      "To tell a slow call from a hang, run it again on an idle machine with a longer --timeout.",
  },
  "overrun": {
    severity: "error",
    fault: "driver",
    rule: "A driver may access only the bytes that it allocated (PFN_vkAllocationFunction).",
    advice: `This bug can corrupt your program's heap. ${REPORT_WITH_CALLBACKS}`,
  },
  "broken-guarantee": {
    severity: "error",
    fault: "driver",
    rule: "An allocation within the pool's limits may fail only because of fragmentation, " +
      "and fragmentation must not cause a failure if no set has been freed, or if all " +
      "sets have the same descriptor counts (VkDescriptorPoolCreateInfo).",
    advice: `${REPORT_IT} Until it is fixed, retry in a new pool after any allocation error.`,
  },
  "wrong-code": {
    severity: "warning",
    fault: "driver",
    rule: "An allocation that fails for lack of space in the pool must return " +
      "VK_ERROR_OUT_OF_POOL_MEMORY (vkAllocateDescriptorSets).",
    advice: "Make the pool larger, and have your allocator treat both " +
      "VK_ERROR_OUT_OF_POOL_MEMORY and VK_ERROR_FRAGMENTED_POOL as a full pool.",
  },
  "handles-not-null": {
    severity: "error",
    fault: "driver",
    rule: "When vkAllocateDescriptorSets fails, the driver must set all entries of " +
      "pDescriptorSets to VK_NULL_HANDLE.",
    advice: `${REPORT_IT} Do not use the handles that a failed call returns.`,
  },
  "driver-leak": {
    severity: "warning",
    fault: "driver",
    rule: "Host memory that a driver allocates for an object must not outlive that object " +
      "(VkSystemAllocationScope).",
    advice: REPORT_WITH_CALLBACKS,
  },
  "device-limit": {
    severity: "error",
    fault: "application",
    rule:
      "The set layouts of a pipeline layout must together stay within the device's limits (VkPipelineLayoutCreateInfo).",
    advice:
      "Make the layout smaller, or limit each binding's stageFlags to the stages that use it.",
  },
  "lab-limit": {
    severity: "info",
    fault: "nobody",
    rule: "A lab driver runs on drm-shim, which has 4 GiB of address space instead of GPU memory.",
    advice: "This is a limit of the lab, not of the driver. Use smaller or fewer pools, or " +
      "real hardware.",
  },
  "missing-variable-count": {
    severity: "warning",
    fault: "application",
    rule: "A variable binding has no descriptors unless the allocation gives a count " +
      "(VkDescriptorSetVariableDescriptorCountAllocateInfo).",
    advice: "Add variableCount to the step. If the binding is meant to be empty, write " +
      "variableCount: 0.",
  },
  "leak": {
    severity: "warning",
    fault: "application",
    rule: "A set stays allocated until it is freed, or until its pool is reset or destroyed.",
    advice: "A larger pool does not fix a leak. Free these sets, reuse them, or allocate them " +
      "from a pool that is reset regularly.",
  },
  "pool-leak": {
    severity: "warning",
    fault: "application",
    rule: "A pool keeps its memory until it is destroyed, even when it is empty.",
    advice: "Reuse a pool once it has free capacity again, or destroy it once it is empty.",
  },
  "missing-type": {
    severity: "warning",
    fault: "application",
    rule: MAY_FAIL,
    advice: "Add the descriptor type to the pool's sizes.",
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
    advice: "Make the pool larger (`poolscope check` prints the sizes), or create another " +
      "pool when it is full.",
  },
  "silent-growth": {
    severity: "warning",
    fault: "nobody",
    rule: `${MAY_FAIL} A driver may grow the pool, but relying on that is not portable.`,
    advice: "An allocator that recycles a pool only after an error will leak on this driver. " +
      "Count sets yourself, and switch to another pool at maxSets.",
  },
  "requested-growth": {
    severity: "info",
    fault: "nobody",
    rule: "With VK_NV_descriptor_pool_overallocation, a pool grows for as long as resources allow.",
    advice: "Reset the pool regularly, because nothing else limits its memory.",
  },
  "fragmentation": {
    severity: "warning",
    fault: "nobody",
    rule: "Once a pool has had sets of different sizes and any set has been freed, an " +
      "allocation may fail because of fragmentation (VkDescriptorPoolCreateInfo).",
    advice: "Use a separate pool for each size of set, reset the pool instead of freeing " +
      "sets, or retry in a new pool after any error.",
  },
  "contention": {
    severity: "warning",
    fault: "nobody",
    rule: "Threads may use separate pools concurrently, but the specification does not " +
      "promise a speed-up.",
    advice: "Allocate on one thread, or allocate less often.",
  },
  "out-of-memory": {
    severity: "warning",
    fault: "unknown",
    rule: "Any allocation may fail when host or device memory runs out.",
    advice: "Check whether memory really ran out. If it did not, the driver may be returning " +
      "this code for a full pool.",
  },
  "undetermined": {
    severity: "info",
    fault: "unknown",
    rule: "The specification guarantees nothing for a pool whose limits have been exceeded.",
    advice: "Stay within the pool's limits, or reset the pool after exceeding them.",
  },
  "update-after-bind-limit": {
    severity: "warning",
    fault: "application",
    rule: "Creating an update-after-bind pool may fail with VK_ERROR_FRAGMENTATION if all " +
      "such pools together exceed maxUpdateAfterBindDescriptorsInAllPools, or if " +
      "hardware resources are fragmented (VkDescriptorPoolCreateInfo).",
    advice: "Make these pools smaller, or keep fewer alive at once.",
  },
  "pool-creation-failed": {
    severity: "warning",
    fault: "unknown",
    rule: "vkCreateDescriptorPool may run out of host or device memory.",
    advice: "Create a smaller pool, or destroy other pools first.",
  },
  "memory-kept": {
    severity: "warning",
    fault: "unknown",
    rule: "A reset returns resources to the pool, not to the system, and a driver or a layer may " +
      "cache the memory of a destroyed pool.",
    advice: "This may be a cache or a leak. To tell which, fill and destroy several pools in " +
      "turn: a cache stops growing, and a leak does not.",
  },
  "pool-never-recycled": {
    severity: "warning",
    fault: "application",
    rule: "An allocation that exceeds maxSets may succeed, so a full pool may never return " +
      "an error (vkAllocateDescriptorSets).",
    advice: "Count sets, and switch to another pool at maxSets. In a scenario, set countSets: " +
      "true on a ring or per-frame allocator, or use the buckets strategy.",
  },
  "layout-too-large": {
    severity: "error",
    fault: "application",
    rule: "A set is allocated from a single pool, so adding pools cannot help.",
    advice: "Make the allocator's pool large enough for at least one set of each layout, or " +
      "use the buckets strategy.",
  },
  "unserved": {
    severity: "warning",
    fault: "application",
    rule: "After any allocation error, an allocator should retry in another pool.",
    advice: "Use larger pools, retry after every error code, or use a strategy that adds pools.",
  },
  "broken-recovery": {
    severity: "error",
    fault: "application",
    rule: "A full pool may return either VK_ERROR_OUT_OF_POOL_MEMORY or " +
      "VK_ERROR_FRAGMENTED_POOL (vkAllocateDescriptorSets).",
    advice: "After OUT_OF_POOL_MEMORY or FRAGMENTED_POOL, retry in a pool that has free capacity.",
  },
  "no-recovery": {
    severity: "warning",
    fault: "unknown",
    rule: "Allocating from a full pool may fail, and creating a pool may run out of memory.",
    advice: "A program that counts its sets, or whose load is bounded, looks the same and has no " +
      "bug; a run that fills this pool once settles it. Otherwise, retry in another pool.",
  },
  "inconclusive": {
    severity: "warning",
    fault: "unknown",
    rule: "A sweep reports a symptom only if every injected run shows it, and no placebo run does.",
    advice: "Repeat the run, and check the program's output.",
  },
  "incomplete": {
    severity: "warning",
    fault: "unknown",
    rule: "A sweep says nothing about a failure that it did not inject.",
    advice: "Raise --max-runs, or select fewer kinds of failure with --inject.",
  },
  "oversized-pools": {
    severity: "warning",
    fault: "nobody",
    rule: "A driver may reserve memory for all of a pool's capacity when it creates the pool " +
      "(vkCreateDescriptorPool).",
    advice: "Start small and grow: give each owner a small pool, and add a larger one when that " +
      "is full. Or let the owners share their pools.",
  },
  "pool-churn": {
    severity: "warning",
    fault: "nobody",
    rule:
      "vkResetDescriptorPool frees all of a pool's sets, and keeps the pool's memory for reuse.",
    advice: "Reuse pools instead of destroying them: reset each one once the GPU has finished " +
      "with its sets.",
  },
} satisfies Record<string, FindingKind>;

export type FindingId = keyof typeof FINDINGS;

export const FINDING_IDS = Object.keys(FINDINGS) as FindingId[];

/** Whether a finding can be detected only through VkAllocationCallbacks. */
export function needsCallbacks(id: string): boolean {
  return id === "overrun" || id === "driver-leak";
}

export function isOverrun({ id }: { id: FindingId }): boolean {
  return id === "overrun";
}

type Ranked = Pick<FindingKind, "severity"> & { id: FindingId; deliberate?: boolean };

/**
 * Orders findings by severity, then as in FINDINGS. Those that a scenario provokes deliberately
 * come last.
 */
export function byImportance(a: Ranked, b: Ranked): number {
  return Number(a.deliberate ?? false) - Number(b.deliberate ?? false) ||
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    FINDING_IDS.indexOf(a.id) - FINDING_IDS.indexOf(b.id);
}
