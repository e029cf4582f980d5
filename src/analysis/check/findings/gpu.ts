// Holding a scenario against the limits of a GPU that is known only from a file.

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
  type GpuFile,
  limitInForce,
  limitsPassedBy,
  limitsUsedBy,
} from "../../../model/scenario/device_limits.ts";
import type { Layout } from "../../../model/scenario/types.ts";

export function lackingFeatures(gpus: readonly GpuFile[], needed: readonly string[]): Note[] {
  return gpus.flatMap(({ name, lacks }) => {
    const missing = needed.filter((feature) => lacks.has(feature));
    return missing.length > 0
      ? [{
        id: "gpu-lacks-feature",
        text: `${quote(name)} lacks ${
          series(missing)
        }, so these layouts and pools cannot all be created there.`,
      }]
      : [];
  });
}

/** The limit on all update-after-bind pools together: the least that any of the files tells. */
export function allPoolsLimit(gpus: readonly GpuFile[]): number | undefined {
  const told = gpus.flatMap(({ limits }) => limits[ALL_POOLS_LIMIT] ?? []);
  return told.length > 0 ? Math.min(...told) : undefined;
}

interface GpuVerdict {
  findings: Finding[];
  /** What the files leave open. */
  notes: Note[];
}

export function holdAgainst(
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
      for (const use of limitsPassedBy(layout, limits)) {
        verdict.findings.push(
          makeFinding("device-limit", `${describeExcess(layout, use, limits)} on ${quote(name)}.`),
        );
      }
    }
    // These limits bind only a layout that is in a pipeline, which an unused one may never be.
    for (const layout of unused) {
      const [use] = limitsPassedBy(layout, limits);
      if (use === undefined) continue;
      note(
        "unused-layout-past-limit",
        `${describeExcess(layout, use, limits)} on ${
          quote(name)
        }. No step uses it, so that fails nothing here.`,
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
      ...layouts.flatMap(limitsUsedBy).map(({ limit }) => limitInForce(limit, limits)),
      ...largest ? [ALL_POOLS_LIMIT] : [],
    ];
    const missing = [...new Set(needed)].filter((limit) => limits[limit] === undefined);
    if (missing.length > 0) {
      note(
        "gpu-limit-unknown",
        `The file of ${quote(name)} does not tell ${series(missing)}, so that was not checked.`,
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
          }. A larger layout may still be supported, which ` +
          "only vkGetDescriptorSetLayoutSupport on that device can tell.",
      );
    }
  }
  return verdict;
}
