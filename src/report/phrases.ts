// Words that the terminal, the page and the CI formats share.

import { capacityOf } from "../analysis/check/sizes.ts";
import { quote } from "../base/text/suggest.ts";
import { bytes, duration, number, series } from "../base/text/words.ts";
import type { Needs, PoolAdvice } from "../model/format/advice.ts";
import type { HostSettings } from "../model/format/host_settings.ts";
import type { DeviceInfo } from "../model/format/report.ts";
import type { AllocatorResult, Latency, ScenarioResult, Timing } from "../model/format/result.ts";
import { OUTCOMES, type PartialHistory, type PoolState } from "../model/format/terms.ts";
import type { PoolSpec } from "../model/scenario/types.ts";
import { errorCounts } from "./failures.ts";

export function shortCode(code: string): string {
  return code.replace(/^VK_(ERROR_)?/, "");
}

export function driverText({ driver }: DeviceInfo): string {
  return [driver.name, driver.info || driver.version].filter(Boolean).join(", ");
}

const KINDS: Record<DeviceInfo["kind"], string> = {
  hardware: "Hardware.",
  software: "A software renderer.",
  shim: "Over a shim. The pool logic is real, the hardware is not.",
  null: "A null device. The pool logic is real, the hardware is not.",
  mock: "A mock driver. Its results say nothing about any real one.",
};

/** What stands behind a device, which a reader must know before trusting its results. */
export function provenance({ kind, lab }: DeviceInfo): string {
  return lab ? `${lab.note} From Debian's ${lab.package} ${lab.version}.` : KINDS[kind];
}

export function deviceText(device: DeviceInfo): string {
  return `${device.name}; ${driverText(device)}. ${provenance(device)}`;
}

/** The machine's settings that a run had, and those that it was kept from. */
export function settingsText(settings: HostSettings | undefined): string {
  return (["active", "ignored"] as const).flatMap((state) => {
    const names = settings ? [...settings[state].variables, ...settings[state].files] : [];
    return names.length > 0 ? `Settings ${state}: ${series(names)}.` : [];
  }).join(" ");
}

/** "256 ok, 64 fragmented". */
export function outcomesText({ allocations: { outcomes } }: ScenarioResult): string {
  const counts = OUTCOMES.filter((name) => outcomes[name] > 0);
  return counts.map((name) => `${number(outcomes[name])} ${name}`).join(", ") || "no allocations";
}

/** The error codes that allocations returned, without counts where there is only one. */
export function errorsText({ allocations: { codes } }: ScenarioResult): string {
  const errors = errorCounts(codes).sort();
  return errors
    .map(([code, count]) => `${errors.length > 1 ? `${number(count)} ` : ""}${shortCode(code)}`)
    .join(", ");
}

/** What a scenario came to, in one line. */
export function resultText(result: ScenarioResult): string {
  if (result.status === "skipped") return `skipped: ${result.reason}`;
  const errors = errorsText(result);
  const counts = outcomesText(result) + (errors ? ` (${errors})` : "");
  return result.status === "completed"
    ? counts
    : `${result.status}: ${result.reason}, after ${counts}`;
}

/** A measured time. Reports of earlier releases have no resolution, and give 0 for a time below it. */
export function timeText(nanoseconds: number, resolutionNs = 0): string {
  if (nanoseconds > resolutionNs) return duration(nanoseconds);
  return resolutionNs > 0 ? `under ${duration(resolutionNs)}` : "too short to time";
}

export function latencyText(latency: Latency, { clockStepNs }: Timing): string {
  const { call, medianNs, p99Ns, resolutionNs, cold } = latency;
  const bound = cold && medianNs > (resolutionNs ?? 0) ? "at most " : "";
  return `${call} ${bound}${timeText(medianNs, resolutionNs)} / ${timeText(p99Ns, clockStepNs)}`;
}

export function timerText({ timerNs, timerResolutionNs, clockStepNs }: Timing): string {
  const step = clockStepNs ? `; clock step ${duration(clockStepNs)}` : "";
  return `${timeText(timerNs, timerResolutionNs)}, subtracted${step}`;
}

/** The median and the p99. */
export function frameTimeTexts({ frameTime }: AllocatorResult): string[] {
  return [frameTime.medianNs, frameTime.p99Ns].map((time) =>
    frameTime.meaningless ? "not timed" : timeText(time, frameTime.resolutionNs)
  );
}

export function levelText({ leak, levelFromFrame }: AllocatorResult): string {
  if (leak === null) {
    return levelFromFrame === null
      ? "nothing recycled yet"
      : `from frame ${number(levelFromFrame)}`;
  }
  const amount = leak.bytesPerFrame === null
    ? `${leak.setsPerFrame} sets`
    : bytes(leak.bytesPerFrame);
  return `never: leaks ${amount} a frame`;
}

export const PARTIAL_NOTES: Record<PartialHistory, string> = {
  trimmed:
    "This capture is trimmed, so it is a partial history. Its snapshot cannot tell earlier " +
    "peaks and frees, nor which sets of a batch were still live. A pool may need more than is seen here.",
  "cut-off": "This history is cut off, so it is partial. A pool may need more later.",
};

const STATE_WORDS: Record<PoolState, string> = {
  "invalid": "is not valid",
  "unserved": "refused sets that the program went without",
  "leaks": "leaks",
  "too-small": "does not fit",
  "undecided": "ran out",
  "recovers": "runs out, and the program recovers",
  "too-large": "fits",
  "unused": "fits",
  "fits": "fits",
};

/** What follows a pool's name. */
export function stateText(
  verdict: { state: PoolState; certainty?: string; notes: readonly { id: string }[] },
): string {
  const isDoubtful = verdict.notes.some(({ id }) => id === "doubtful-recovery");
  if (verdict.state === "recovers" && isDoubtful) return "runs out, and the program goes on";
  const words = STATE_WORDS[verdict.state];
  const isOpen = verdict.certainty === "as-far-as-seen" &&
    ["unused", "fits"].includes(verdict.state);
  return isOpen ? `${words} as far as could be seen` : words;
}

/** "maxSets 4", "uniform_buffer 16" and so on. */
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
