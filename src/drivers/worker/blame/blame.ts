// A driver is blamed only where nothing else could explain what happened.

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

/** What a driver that has run out of memory may end in. */
const SHORT_OF_MEMORY: readonly FindingId[] = ["crash", "pool-creation-failed", "out-of-memory"];

/** What earlier work in the same process can cause, by the memory that it took. */
export const SHORT_OF_ROOM: readonly FindingId[] = [
  "pool-creation-failed",
  "out-of-memory",
  "lab-limit",
];

/** What a worker saw besides the findings. It leaves out what it did not live to see. */
export interface Conditions {
  isShim?: boolean;
  deviceLimits?: DeviceLimits;
  resourceLimits?: string[];
  invalidUsage?: boolean;
  /** The pools whose creation passed the limit on all update-after-bind pools. */
  poolsPastLimit?: string[];
  poolBytes?: number;
}

export interface Circumstances extends Conditions {
  scenario: Scenario;
  /** The doubts that come from how the process ended, and from running it again. */
  doubts?: Doubt[];
}

/** Something other than a fault of the driver's that could explain a finding. */
export interface Doubt {
  text: string;
  /** The findings that it could explain. By default, all. */
  explains?(finding: Finding): boolean;
  advice?: string;
  /** Shown beside the findings that it explains. */
  evidence?: Finding;
}

/** The most GPU memory that the pools of a run can have taken, destroyed ones too. */
export function mostPoolBytes(counters: CallCounters): number {
  return counters.descriptorsCreated * MAX_DESCRIPTOR_BYTES +
    counters.callsOf(CallCode.create) * MAX_PAGE_BYTES;
}

/** From findings as they were observed to findings as they are shown. Never judge the result again. */
export function judge(observed: readonly Finding[], circumstances: Circumstances): Finding[] {
  // Going through the layouts is slow, and an `expect` step in a loop comes here each time.
  const doubts = observed.some(({ fault }) => fault === "driver")
    ? [...circumstances.doubts ?? [], ...doubtsFrom(circumstances)]
    : [];
  const metLabLimit = observed.some((finding) => isLabLimit(finding, circumstances));
  const evidence = new Set<Finding>();
  const shown = observed.flatMap((finding): Finding[] => {
    if (isLabLimit(finding, circumstances)) return [asLabLimit(finding)];
    // The allocator was not given the pools that it asked for.
    if (metLabLimit && finding.id === "unserved") return [];
    const own = doubts.filter(({ explains }) => explains?.(finding) ?? true);
    if (finding.fault !== "driver" || own.length === 0) return [finding];
    for (const doubt of own) if (doubt.evidence) evidence.add(doubt.evidence);
    return [{
      ...finding,
      fault: "unknown",
      message: [finding.message, ...own.map(({ text }) => text)].join(" "),
      advice: own[0]!.advice ?? "Do not report this as a driver's fault.",
    }];
  });
  return [...evidence, ...shown].sort(byImportance);
}

export function isCrash({ id }: Finding): boolean {
  return id === "crash";
}

export function isLabLimit(
  { id, fault }: Finding,
  { isShim = false, poolBytes = 0, invalidUsage }: Conditions,
): boolean {
  return isShim && poolBytes >= SHIM_BYTES && !invalidUsage && SHORT_OF_MEMORY.includes(id) &&
    fault !== "application";
}

function asLabLimit({ message, pool }: Finding): Finding {
  return makeFinding(
    "lab-limit",
    `${message} By then the pools created could have used up the lab's 4 GiB. Destroyed pools count ` +
      "too, because drm-shim does not take back memory that was mapped.",
    { pool },
  );
}

function* doubtsFrom(circumstances: Circumstances): Generator<Doubt> {
  const { scenario, deviceLimits = {}, resourceLimits = [], poolsPastLimit = [] } = circumstances;
  if (circumstances.invalidUsage) yield { text: "Invalid usage came before it or with it." };
  if (resourceLimits.length > 0) {
    const limits = series(resourceLimits);
    yield {
      text: `The process ran under ${limits}, which may be the cause. Run it again without.`,
      explains: isCrash,
    };
  }
  if (poolsPastLimit.length > 0) {
    yield {
      text: `The pools were past the device's ${ALL_POOLS_LIMIT}.`,
      explains: (one) => isCrash(one) || poolsPastLimit.some((pool) => pool === one.pool),
    };
  }
  const passed = excusingLimits(usedLayouts(scenario), deviceLimits);
  const widest = passed.find(({ excuses }) => excuses === "any-fault") ?? passed[0];
  if (widest) {
    const excess = describeExcess(widest.layout, widest, deviceLimits);
    yield {
      text: `A layout was past the device's ${widest.limit}.`,
      explains: (one) => widest.excuses === "any-fault" || isCrash(one) || isOverrun(one),
      evidence: makeFinding("device-limit", `${excess} on this device.`),
    };
  }
}
