// Decides which findings count as driver bugs. A driver is blamed only if nothing else could
// explain what happened.

import { series } from "../../../base/text/words.ts";
import { CallCode, type CallCounters } from "../../../engine/calls/counters.ts";
import { byImportance, type FindingId, isOverrun } from "../../../model/format/findings.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import {
  ALL_POOLS_LIMIT,
  describeExcess,
  type DeviceLimits,
  excusingLimits,
} from "../../../model/scenario/device_limits.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { usedLayouts } from "../../../model/scenario/walk.ts";
import { MAX_DESCRIPTOR_BYTES, MAX_PAGE_BYTES, SHIM_BYTES } from "../../vulkan/shim.ts";

/** The findings that a driver can produce when it runs out of memory. */
const OUT_OF_MEMORY_SYMPTOMS: readonly FindingId[] = [
  "crash",
  "pool-creation-failed",
  "out-of-memory",
];

/** The findings that can result from memory that earlier work in the same process used up. */
export const MAY_FOLLOW_EARLIER_WORK: readonly FindingId[] = [
  "pool-creation-failed",
  "out-of-memory",
  "lab-limit",
];

/**
 * What a worker observed besides the findings. A field is absent if the worker died before then.
 */
export interface Conditions {
  /** Whether the driver runs on drm-shim instead of a GPU. */
  isShim?: boolean;
  deviceLimits?: DeviceLimits;
  /** The ulimit options that restrict the process. */
  resourceLimits?: string[];
  invalidUsage?: boolean;
  /** The pools whose creation exceeded maxUpdateAfterBindDescriptorsInAllPools. */
  poolsOverLimit?: string[];
  /** An upper bound on the GPU memory of all the pools that were created. */
  poolBytes?: number;
}

/** Everything that `judge` considers besides the findings. */
export interface Circumstances extends Conditions {
  scenario: Scenario;
  /** The doubts that arise from how the process ended, and from repeating the run. */
  doubts?: Doubt[];
}

/** A possible explanation for a finding, other than a driver bug. */
export interface Doubt {
  /** A sentence that is appended to the finding's message. */
  text: string;
  /**
   * Selects the findings that the doubt could explain. If it is absent, the doubt applies to all.
   */
  explains?(finding: Finding): boolean;
  advice?: string;
  /** An extra finding, which is reported if the doubt applies to any other. */
  evidence?: Finding;
}

/**
 * An upper bound on the GPU memory of all the pools that a run created, even if since destroyed.
 */
export function poolBytesUpperBound(counters: CallCounters): number {
  return counters.descriptorsCreated * MAX_DESCRIPTOR_BYTES +
    counters.callsOf(CallCode.create) * MAX_PAGE_BYTES;
}

/**
 * Turns observed findings into reported findings: a driver bug that any doubt could explain becomes
 * "cause unknown". Never pass the result to `judge` again, which would repeat the doubts.
 */
export function judge(observed: readonly Finding[], circumstances: Circumstances): Finding[] {
  // Doubts are computed only when needed: checking the layouts is slow, and an `expect` step in a
  // loop calls this on every iteration.
  const doubts = observed.some(({ fault }) => fault === "driver")
    ? [...circumstances.doubts ?? [], ...doubtsFrom(circumstances)]
    : [];
  const hitLabLimit = observed.some((finding) => isLabLimit(finding, circumstances));
  const evidence = new Set<Finding>();
  const shown = observed.flatMap((finding): Finding[] => {
    if (isLabLimit(finding, circumstances)) return [asLabLimit(finding)];
    // The allocator is not to blame if the lab ran out of memory for its pools.
    if (hitLabLimit && finding.id === "unserved") return [];
    const own = doubts.filter(({ explains }) => explains?.(finding) ?? true);
    if (finding.fault !== "driver" || own.length === 0) return [finding];
    for (const doubt of own) if (doubt.evidence) evidence.add(doubt.evidence);
    return [{
      ...finding,
      fault: "unknown",
      message: [finding.message, ...own.map(({ text }) => text)].join(" "),
      advice: own[0]!.advice ?? "Do not report this as a driver bug.",
    }];
  });
  return [...evidence, ...shown].sort(byImportance);
}

export function isCrash({ id }: Finding): boolean {
  return id === "crash";
}

/** Whether drm-shim running out of address space could explain a finding. */
export function isLabLimit(
  { id, fault }: Finding,
  { isShim = false, poolBytes = 0, invalidUsage }: Conditions,
): boolean {
  return isShim && poolBytes >= SHIM_BYTES && !invalidUsage &&
    OUT_OF_MEMORY_SYMPTOMS.includes(id) &&
    fault !== "application";
}

function asLabLimit({ message, pool }: Finding): Finding {
  return makeFinding(
    "lab-limit",
    `${message} By then, the pools could have used up the lab driver's 4 GiB of address space. ` +
      "Destroyed pools count too, because drm-shim never reclaims memory that was mapped.",
    { pool },
  );
}

function* doubtsFrom(circumstances: Circumstances): Generator<Doubt> {
  const { scenario, deviceLimits = {}, resourceLimits = [], poolsOverLimit = [] } = circumstances;
  if (circumstances.invalidUsage) {
    yield {
      text: "The validation layer reported invalid usage in this run, which may be the cause.",
    };
  }
  if (resourceLimits.length > 0) {
    const limits = series(resourceLimits);
    yield {
      text: `The process was restricted by ${limits}, which may be the cause. ` +
        "Run the scenario again without resource limits.",
      explains: isCrash,
    };
  }
  if (poolsOverLimit.length > 0) {
    yield {
      text: `The pools exceeded the device's ${ALL_POOLS_LIMIT}, which may be the cause.`,
      explains: (one) => isCrash(one) || poolsOverLimit.some((pool) => pool === one.pool),
    };
  }
  const exceeded = excusingLimits(usedLayouts(scenario), deviceLimits);
  const widest = exceeded.find(({ excuses }) => excuses === "any-fault") ?? exceeded[0];
  if (widest) {
    const excess = describeExcess(widest.layout, widest, deviceLimits);
    yield {
      text: `A layout exceeded the device's ${widest.limit}, which may be the cause.`,
      explains: (one) => widest.excuses === "any-fault" || isCrash(one) || isOverrun(one),
      evidence: makeFinding("device-limit", `${excess} on this device.`),
    };
  }
}
