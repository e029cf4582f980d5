// Words that the terminal, the page and the CI formats share.

import type { HostSettings } from "../format/host_settings.ts";
import type { DeviceInfo } from "../format/report.ts";
import type {
  AllocatorAdvice,
  AllocatorResult,
  Latency,
  PoolAdvice,
  ScenarioResult,
  Timing,
} from "../format/result.ts";
import { describeSite } from "../format/sites.ts";
import { OUTCOMES, type PartialHistory } from "../format/terms.ts";
import { quote } from "../text/suggest.ts";
import { bytes, duration, number, plural, series } from "../text/words.ts";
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
  "cut-off": "This capture is cut off, so it is a partial history. A pool may need more later.",
};

export function poolVerdict({ fits, leak }: PoolAdvice, partial?: PartialHistory): string {
  if (leak) return "leaks";
  if (!fits) return "does not fit";
  return partial ? "fits as far as the capture shows" : "fits";
}

/** What `check` has to say about a pool, a sentence for each matter. */
export function adviceSentences(advice: PoolAdvice): string[] {
  const { exposure, oversized, churned, identicalPools, leak, failedInCapture } = advice;
  // The peak of a leak depends only on how long the program ran.
  const shortfalls = leak ? [] : advice.shortfalls;
  const sentences = shortfalls.map(({ budget, capacity, needed, first }) =>
    `${budget} runs out at ${describeSite(first)}: at its peak it needs ${
      number(needed)
    } and has ` +
    `${number(capacity)}, short by ${number(needed - capacity)}.`
  );
  if (shortfalls.some(({ needed }) => needed >= 2 ** 32)) {
    sentences.push("No single pool can hold that much, so it takes several.");
  }
  if (churned && shortfalls.length > 0) {
    sentences.push(
      "Churn fills it to a share of its size, so a larger pool may need more again; lower the occupancy.",
    );
  }
  if (exposure) {
    sentences.push(
      `It is exposed to fragmentation: ${describeSite(exposure.endedBy)} ended the guarantee. ` +
        `The first free was ${describeSite(exposure.firstFree)}, and the first set of another ` +
        `shape ${describeSite(exposure.firstOddSet)}.`,
    );
  }
  if (!exposure && advice.exposureUnknown) {
    sentences.push(
      "Whether it is exposed to fragmentation is unknown: it can free sets, and part of its history is missing.",
    );
  }
  if (failedInCapture) {
    const { first, code, withinBudget, count } = failedInCapture;
    sentences.push(
      `The program itself got ${code} at ${describeSite(first)}${
        withinBudget ? ", within the budget as far as can be seen" : ""
      }` +
        `${count > 1 ? `, and ${plural(count - 1, "more call")} failed` : ""}.`,
    );
  }
  if (leak) sentences.push("No size is given, because none cures a leak.");
  if (oversized.length > 0) {
    const excess = oversized.map(({ budget, capacity, needed }) =>
      `${budget} ${number(needed)} of ${number(capacity)}`
    );
    sentences.push(`It is much too large, using ${series(excess)}.`);
  }
  if (exposure && (shortfalls.length > 0 || oversized.length > 0)) {
    sentences.push(
      "The peak alone is not a safe size for it: fragmentation needs a margin, which `poolscope size` measures.",
    );
  }
  if (advice.caution) sentences.push(advice.caution.text);
  if (identicalPools) {
    sentences.push(
      `It stands for ${
        number(identicalPools + 1)
      } identical pools with this verdict, and needs the most.`,
    );
  }
  return sentences;
}

/** The advice for a pool as one paragraph, with the sizes that it needs. */
export function adviceText(advice: PoolAdvice, partial?: PartialHistory): string {
  const { maxSets, sizes, maxInlineUniformBlockBindings } = advice.caution?.worstCase ??
    advice.needs;
  const needs = Object.entries({ maxSets, ...sizes, maxInlineUniformBlockBindings })
    .flatMap(([name, count]) => count ? [`${name} ${number(count)}`] : []);
  const { fits, oversized, exposure, leak, failedInCapture, caution } = advice;
  // A pool that works must not be shrunk to a peak at which it would fragment.
  const isWanted = !fits || (oversized.length > 0 && !exposure);
  const isLeast = partial || failedInCapture || exposure || (caution && !caution.worstCase);
  return [
    `Pool ${quote(advice.name)} ${poolVerdict(advice, partial)}.`,
    ...adviceSentences(advice),
    ...isWanted && needs.length > 0 && !leak
      ? [`It needs ${isLeast ? "at least " : ""}${series(needs)}.`]
      : [],
  ].join(" ");
}

/** What `check` has to say about an allocator. */
export function allocatorSentences({ reasons, unusedTypes, ratios }: AllocatorAdvice): string[] {
  const better = Object.entries(ratios ?? {}).map(([type, ratio]) => `${type}: ${ratio}`).join(
    ", ",
  );
  return [
    ...reasons,
    ...unusedTypes.length > 0
      ? [
        `Its pools reserve ${series(unusedTypes)}, which ${
          unusedTypes.length > 1 ? "are" : "is"
        } never used.`,
      ]
      : [],
    ...better ? [`With the ratios { ${better} }, no type runs out before maxSets does.`] : [],
  ];
}
