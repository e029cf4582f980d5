// Phrases that the terminal, the page and the CI formats share.

import { capacityOf } from "../analysis/check/sizes.ts";
import { quote } from "../base/text/suggest.ts";
import { bytes, duration, number, series } from "../base/text/words.ts";
import type { Needs, PoolAdvice } from "../model/format/advice.ts";
import type { HostSettings } from "../model/format/host_settings.ts";
import type { DeviceInfo } from "../model/format/report.ts";
import type {
  AllocatorResult,
  Finding,
  Latency,
  ScenarioResult,
  Timing,
} from "../model/format/result.ts";
import type { ScanRun } from "../model/format/scan.ts";
import { OUTCOMES, type PartialHistory, type PoolState } from "../model/format/terms.ts";
import type { PoolSpec } from "../model/scenario/types.ts";
import { errorCounts } from "./failures.ts";

/** How a finding's `fault` is shown. */
export const FAULT_TEXTS: Record<Finding["fault"], string> = {
  driver: "driver bug",
  application: "application error",
  nobody: "allowed by the specification",
  unknown: "cause unknown",
};

/** The headings under which findings are listed, in the order of the page. */
export const FINDING_HEADINGS = {
  driver: "Confirmed driver bugs",
  disputable: "Disputable: the specification is ambiguous",
  application: "Application errors",
  unknown: "Cause unknown",
  nobody: "Allowed by the specification",
};

/** A VkResult's name without its prefix. */
export function shortCode(code: string): string {
  return code.replace(/^VK_(ERROR_)?/, "");
}

export function driverText({ driver }: DeviceInfo): string {
  return [driver.name, driver.info || driver.version].filter(Boolean).join(", ");
}

const KINDS: Record<DeviceInfo["kind"], string> = {
  hardware: "Hardware.",
  software: "A software renderer.",
  shim: "The driver's pool code is real, but a shim replaces the GPU.",
  null: "A null device: the driver's pool code is real, but there is no GPU.",
  mock: "A mock driver. Its results say nothing about a real driver.",
};

/** Says whether a device is real hardware, which a reader must know before trusting its results. */
export function provenance({ kind, lab }: DeviceInfo): string {
  return lab ? `${lab.note} From Debian's ${lab.package} ${lab.version}.` : KINDS[kind];
}

export function deviceText(device: DeviceInfo): string {
  return `${device.name}; ${driverText(device)}. ${provenance(device)}`;
}

/** The machine's driver settings that were active during a run, and those that were ignored. */
export function settingsText(settings: HostSettings | undefined): string {
  return (["active", "ignored"] as const).flatMap((state) => {
    const names = settings ? [...settings[state].variables, ...settings[state].files] : [];
    return names.length > 0 ? `Settings ${state}: ${series(names)}.` : [];
  }).join(" ");
}

type Allocations = Pick<ScanRun, "outcomes" | "codes">;

/** The count of each outcome, for example "256 ok, 64 fragmented". */
export function outcomesText({ allocations: { outcomes } }: { allocations: Allocations }): string {
  const counts = OUTCOMES.filter((name) => outcomes[name]);
  return counts.map((name) => `${number(outcomes[name]!)} ${name}`).join(", ") || "no allocations";
}

/** The error codes that allocations returned, with counts if there are several codes. */
export function errorsText({ allocations: { codes } }: { allocations: Allocations }): string {
  const errors = errorCounts(codes).sort();
  return errors
    .map(([code, count]) => `${errors.length > 1 ? `${number(count)} ` : ""}${shortCode(code)}`)
    .join(", ");
}

/** The outcomes and error codes, for example "256 ok, 64 fragmented (FRAGMENTED_POOL)". */
export function allocationsText(allocations: Allocations): string {
  const errors = errorsText({ allocations });
  return outcomesText({ allocations }) + (errors ? ` (${errors})` : "");
}

/** A scenario's result in one line. */
export function resultText(result: ScenarioResult): string {
  if (result.status === "skipped") return `skipped: ${result.reason}`;
  const counts = allocationsText(result.allocations);
  return result.status === "completed"
    ? counts
    : `${result.status}: ${result.reason}, after ${counts}`;
}

/** A measured time. Reports from earlier releases have no resolution, and store 0 for a shorter time. */
export function timeText(nanoseconds: number, resolutionNs = 0): string {
  if (nanoseconds > resolutionNs) return duration(nanoseconds);
  return resolutionNs > 0 ? `under ${duration(resolutionNs)}` : "too short to time";
}

/** A call's median and p99. A median from before JIT warm-up is only an upper bound. */
export function latencyText(latency: Latency, { clockStepNs }: Timing): string {
  const { call, medianNs, p99Ns, resolutionNs, cold } = latency;
  const bound = cold && medianNs > (resolutionNs ?? 0) ? "at most " : "";
  return `${call} ${bound}${timeText(medianNs, resolutionNs)} / ${timeText(p99Ns, clockStepNs)}`;
}

/** The cost of reading the clock, which is subtracted from every sample. */
export function timerText({ timerNs, timerResolutionNs, clockStepNs }: Timing): string {
  const step = clockStepNs ? `; clock step ${duration(clockStepNs)}` : "";
  return `${timeText(timerNs, timerResolutionNs)}, subtracted${step}`;
}

/** An allocator's median and p99 frame time. */
export function frameTimeTexts({ frameTime }: AllocatorResult): string[] {
  return [frameTime.medianNs, frameTime.p99Ns].map((time) =>
    frameTime.meaningless ? "not timed" : timeText(time, frameTime.resolutionNs)
  );
}

/** When an allocator stopped growing, or how fast it leaks. */
export function steadyStateText({ leak, levelFromFrame }: AllocatorResult): string {
  if (leak === null) {
    return levelFromFrame === null
      ? "nothing recycled yet"
      : `from frame ${number(levelFromFrame)}`;
  }
  const amount = leak.bytesPerFrame === null
    ? `${leak.setsPerFrame} sets`
    : bytes(leak.bytesPerFrame);
  return `never: leaks ${amount} per frame`;
}

export const PARTIAL_NOTES: Record<PartialHistory, string> = {
  trimmed:
    "This capture is trimmed, so its history is partial. It does not show earlier peaks and " +
    "frees, or which sets of a batch were still live. A pool may need more than is shown here.",
  "cut-off":
    "The recording was cut off, so its history is partial. A pool's true peak may be higher.",
};

const STATE_WORDS: Record<PoolState, string> = {
  "invalid": "is not valid",
  "unserved": "failed an allocation, and the program did not recover",
  "leaks": "leaks",
  "too-small": "is too small",
  "undecided": "ran out",
  "recovers": "runs out, and the program recovers",
  "too-large": "fits",
  "unused": "fits",
  "fits": "fits",
};

/** A pool's verdict, as the rest of a sentence that starts with the pool's name. */
export function stateText(
  verdict: { state: PoolState; certainty?: string; notes: readonly { id: string }[] },
): string {
  const isDoubtful = verdict.notes.some(({ id }) => id === "doubtful-recovery");
  if (verdict.state === "recovers" && isDoubtful) return "runs out, and the program continues";
  const words = STATE_WORDS[verdict.state];
  const mayNeedMore = verdict.certainty === "as-far-as-seen" &&
    ["unused", "fits"].includes(verdict.state);
  return mayNeedMore ? `${words} the calls that were seen` : words;
}

/** A pool's limits, for example "maxSets 4" and "uniform_buffer 16". */
export function poolLimitTexts({ maxSets, sizes, maxInlineUniformBlockBindings }: Needs): string[] {
  return Object.entries({ maxSets, ...sizes, maxInlineUniformBlockBindings })
    .flatMap(([name, count]) => count ? [`${name} ${number(count)}`] : []);
}

/** The verdict on a pool as one paragraph. */
export function adviceText({ name, verdict }: PoolAdvice): string {
  const { notes, sizes } = verdict;
  return [
    `Pool ${quote(name)} ${stateText(verdict)}.`,
    ...notes.map(({ text }) => text),
    ...sizes
      ? [
        `It needs ${sizes.atLeast ? "at least " : ""}${
          series(poolLimitTexts(capacityOf(sizes.pool as PoolSpec)))
        }.`,
      ]
      : [],
  ].join(" ");
}
