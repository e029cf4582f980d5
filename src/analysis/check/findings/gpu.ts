// Checks a scenario against the limits of GPUs that are known only from files.

import { quote } from "../../../base/text/suggest.ts";
import { number, series } from "../../../base/text/words.ts";
import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import { onAllThreads, subject } from "../../../engine/findings/phrases.ts";
import type { Note } from "../../../model/format/advice.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import {
  ALL_POOLS_LIMIT,
  describeExcess,
  descriptorsInLayout,
  effectiveLimit,
  type GpuFile,
  limitsExceededBy,
  limitsUsedBy,
} from "../../../model/scenario/device_limits.ts";
import type { Layout } from "../../../model/scenario/types.ts";

/** Returns a note for each GPU that lacks a feature that the scenario needs. */
export function lackingFeatures(gpus: readonly GpuFile[], needed: readonly string[]): Note[] {
  return gpus.flatMap(({ name, lacks }) => {
    const missing = needed.filter((feature) => lacks.has(feature));
    return missing.length > 0
      ? [{
        id: "gpu-lacks-feature",
        text: `${quote(name)} lacks ${
          series(missing)
        }, so these layouts and pools cannot all be created on it.`,
      }]
      : [];
  });
}

/** Returns the lowest maxUpdateAfterBindDescriptorsInAllPools that any of the files states. */
export function allPoolsLimit(gpus: readonly GpuFile[]): number | undefined {
  const stated = gpus.flatMap(({ limits }) => limits[ALL_POOLS_LIMIT] ?? []);
  return stated.length > 0 ? Math.min(...stated) : undefined;
}

interface GpuVerdict {
  findings: Finding[];
  /** What could not be checked, or does not fail the check. */
  notes: Note[];
}

/** Checks the layouts and the update-after-bind pools against each GPU's limits. */
export function checkDeviceLimits(
  gpus: readonly GpuFile[],
  layouts: readonly Layout[],
  records: readonly PoolUsage[],
  unused: readonly Layout[] = [],
): GpuVerdict {
  const verdict: GpuVerdict = { findings: [], notes: [] };
  const note = (id: string, text: string): void => void verdict.notes.push({ id, text });
  const [largest] = records.filter(({ updateAfterBindPeak }) => updateAfterBindPeak > 0)
    .sort((a, b) => b.updateAfterBindPeak - a.updateAfterBindPeak);
  for (const { name, limits } of gpus) {
    for (const layout of layouts) {
      for (const use of limitsExceededBy(layout, limits)) {
        verdict.findings.push(
          makeFinding("device-limit", `${describeExcess(layout, use, limits)} on ${quote(name)}.`),
        );
      }
    }
    // These limits apply only to a layout in a pipeline layout, which an unused layout may never
    // be.
    for (const layout of unused) {
      const [use] = limitsExceededBy(layout, limits);
      if (use === undefined) continue;
      note(
        "unused-layout-past-limit",
        `${describeExcess(layout, use, limits)} on ${
          quote(name)
        }. No step uses the layout, so this does not fail the check.`,
      );
    }
    const limit = limits[ALL_POOLS_LIMIT] ?? Infinity;
    if (largest && largest.updateAfterBindPeak > limit) {
      const message =
        `${subject(largest)} brings the descriptors of all live update-after-bind pools` +
        `${onAllThreads(largest)} to ${
          number(largest.updateAfterBindPeak)
        }, and ${ALL_POOLS_LIMIT} is ${number(limit)} on ${quote(name)}.`;
      verdict.findings.push(
        makeFinding("update-after-bind-limit", message, {
          severity: "error",
          pool: largest.spec.name,
        }),
      );
    }

    const needed = [
      ...layouts.flatMap(limitsUsedBy).map(({ limit }) => effectiveLimit(limit, limits)),
      ...largest ? [ALL_POOLS_LIMIT] : [],
    ];
    const missing = [...new Set(needed)].filter((limit) => limits[limit] === undefined);
    if (missing.length > 0) {
      note(
        "gpu-limit-unknown",
        `Not checked, because missing from the GPU file for ${quote(name)}: ${series(missing)}.`,
      );
    }
    for (
      const layout of layouts.filter((one) =>
        descriptorsInLayout(one) > (limits.maxPerSetDescriptors ?? Infinity)
      )
    ) {
      note(
        "per-set-limit",
        `Layout ${quote(layout.name)} has ${
          number(descriptorsInLayout(layout))
        } descriptors, and maxPerSetDescriptors is ` +
          `${number(limits.maxPerSetDescriptors!)} on ${
            quote(name)
          }. A larger layout may still be supported; ` +
          "only vkGetDescriptorSetLayoutSupport on that device can tell.",
      );
    }
  }
  return verdict;
}
