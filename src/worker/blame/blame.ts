// A driver is blamed only where nothing else could explain what happened.

import { Call, type CallCounters } from "../../engine/calls/counters.ts";
import type { FindingId } from "../../format/findings.ts";
import { makeFinding } from "../../format/make_finding.ts";
import type { Finding } from "../../format/result.ts";
import {
  ALL_POOLS_LIMIT,
  asLimitedByDriver,
  describeExcess,
  type DeviceLimits,
  limitsPassedBy,
} from "../../scenario/device_limits.ts";
import type { Scenario } from "../../scenario/types.ts";
import { usedLayouts } from "../../scenario/walk.ts";
import { series } from "../../text/words.ts";

/** drm-shim gives out this much in place of a GPU's memory, and some shims never take it back. */
const SHIM_BYTES = 4 * 2 ** 30;
/** No lab driver's descriptor is larger. */
const MAX_DESCRIPTOR_BYTES = 128;
/** However small a pool is, its buffer takes whole pages. */
const MAX_PAGE_BYTES = 2 ** 16;

/** What a driver that has run out of memory may end in. */
const SHORT_OF_MEMORY: readonly FindingId[] = ["crash", "pool-creation-failed", "out-of-memory"];

/** What the worker knows of the conditions under which a scenario runs. */
export interface Conditions {
  isShim: boolean;
  deviceLimits: DeviceLimits;
  resourceLimits: string[];
}

export interface Circumstances extends Conditions {
  scenario: Scenario;
  poolBytes: number;
  invalidUsage: boolean;
}

/** The most GPU memory that the pools of a run can have taken, destroyed ones too. */
export function mostPoolBytes(counters: CallCounters): number {
  return counters.descriptorsCreated * MAX_DESCRIPTOR_BYTES +
    counters.callsOf(Call.create) * MAX_PAGE_BYTES;
}

/** Takes back each accusation that the circumstances could explain. */
export function withFairBlame(findings: Finding[], circumstances: Circumstances): Finding[] {
  const { isShim, poolBytes, resourceLimits, invalidUsage } = circumstances;
  if (invalidUsage) return withoutBlame(findings, "Invalid usage came before it or with it.");
  if (isShim && poolBytes >= SHIM_BYTES) {
    findings = findings.map((one) =>
      SHORT_OF_MEMORY.includes(one.id) && one.fault !== "application" ? labLimit(one) : one
    );
    // The allocator was not given the pools that it asked for.
    if (findings.some(({ id }) => id === "lab-limit")) {
      findings = findings.filter(({ id }) => id !== "unserved");
    }
  }
  if (resourceLimits.length > 0) {
    const doubt = `The process ran under ${
      series(resourceLimits)
    }, which may be the cause. Run it again without.`;
    findings = withoutBlame(findings, doubt, isCrash);
  }
  const pastLimit = findings.filter(({ id }) => id === "update-after-bind-limit");
  if (pastLimit.length > 0) {
    findings = withoutBlame(
      findings,
      `The pools were past the device's ${ALL_POOLS_LIMIT}.`,
      (one) => isCrash(one) || pastLimit.some(({ pool }) => pool === one.pool),
    );
  }
  return withinDeviceLimits(findings, circumstances);
}

/** Withdraws the accusations of the driver, or those that `applies` picks, and says why. */
export function withoutBlame(
  findings: Finding[],
  doubt: string,
  applies: (finding: Finding) => boolean = () => true,
): Finding[] {
  return findings.map((finding) =>
    finding.fault === "driver" && applies(finding)
      ? {
        ...finding,
        fault: "unknown",
        message: `${finding.message} ${doubt}`,
        advice: "Do not report this as a driver's fault.",
      }
      : finding
  );
}

function isCrash({ id }: Finding): boolean {
  return id === "crash";
}

function labLimit({ message, pool }: Finding): Finding {
  return makeFinding(
    "lab-limit",
    `${message} By then the pools created could have used up the lab's 4 GiB. Destroyed pools count ` +
      "too, because drm-shim does not take back memory that was mapped.",
    { pool },
  );
}

function withinDeviceLimits(
  findings: Finding[],
  { scenario, deviceLimits }: Circumstances,
): Finding[] {
  if (!findings.some(({ fault }) => fault === "driver")) return findings;
  const passed = usedLayouts(scenario).map((layout) => asLimitedByDriver(layout, deviceLimits))
    .flatMap((layout) => limitsPassedBy(layout, deviceLimits).map((use) => ({ layout, use })));
  // A driver's fixed arrays may be sized by any limit. But a pool counts no stages, so a per-stage
  // limit does not explain what it refuses.
  const perSet = passed.find(({ use }) => use.stage === undefined);
  const excess = perSet ?? passed[0];
  const applies = (one: Finding): boolean =>
    one.fault === "driver" && (perSet !== undefined || isCrash(one) || one.id === "overrun");
  if (excess === undefined || !findings.some(applies)) return findings;
  const message = `${describeExcess(excess.layout, excess.use, deviceLimits)} on this device.`;
  // What a worker has judged is judged again together with its crash.
  const isNamed = findings.some((one) => one.message.startsWith(message));
  return [
    ...isNamed ? [] : [makeFinding("device-limit", message)],
    ...withoutBlame(findings, `A layout was past the device's ${excess.use.limit}.`, applies),
  ];
}
