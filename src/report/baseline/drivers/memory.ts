// Compares what two drivers do with their memory. Readings vary from run to run, so only a
// difference in kind is a change: flat against rising, or released against kept.

import { quote } from "../../../base/text/suggest.ts";
import { bytes, plural } from "../../../base/text/words.ts";
import type { MemoryOverTime } from "../../../model/format/memory.ts";
import type { PoolResult, ScenarioResult } from "../../../model/format/result.ts";
import { fillCost, RELEASE_TOLERANCE } from "../../compare/growth.ts";
import type { Change } from "../changes.ts";
import { detailedRunText, type RunPair, type ScenarioPair } from "./pair_scenarios.ts";

/** A step's memory is flat if it rose by less than this share of what the other side's did. */
const FLAT_SHARE = 1 / 4;

/** Memory that was still rising at a steady load on one side, and was flat on the other. */
export function steadyLoadChanges({ name, completed }: ScenarioPair): Change[] {
  return bothWays(completed).flatMap(({ own, other, isNewSide }): Change | [] => {
    const trend = own.memoryOverTime?.find((one) =>
      one.risingBytesPerUnit && isFlatIn(other, one, own)
    );
    if (trend === undefined) return [];
    const { step, unit, at, risingBytesPerUnit } = trend;
    return {
      direction: isNewSide ? "new" : "fixed",
      kind: "silent-growth",
      subject: name,
      title: "memory keeps rising at a steady load",
      detail: `In step ${step}, the memory of ${quote(trend.name)} rose by ` +
        `${bytes(peakOf(trend))} in ${plural(at.at(-1)!, unit)}, and was still rising by ` +
        `${bytes(risingBytesPerUnit!)} per ${unit}.`,
    };
  });
}

/** Whether the other side's memory stayed flat in the step in which that of `own` kept rising. */
function isFlatIn(other: ScenarioResult, rising: MemoryOverTime, own: ScenarioResult): boolean {
  const grew = ({ findings }: ScenarioResult): boolean =>
    findings.some(({ id, pool }) => id === "silent-growth" && pool === rising.name);
  const isFarBelow = (level: number): boolean => level < FLAT_SHARE * peakOf(rising);
  // A scan has the memory of only one run, but the findings of all. A rise of up to the resolution
  // in each quarter of a step gives no finding.
  if (detailedRunText(own) !== detailedRunText(other)) {
    return grew(own) && !grew(other) && isFarBelow(4 * rising.resolutionBytes);
  }
  const same = other.memoryOverTime?.find(({ step, name }) =>
    step === rising.step && name === rising.name
  );
  return same !== undefined && !same.risingBytesPerUnit && isFarBelow(peakOf(same));
}

function peakOf({ bytes }: MemoryOverTime): number {
  return Math.max(...bytes.map((level) => level ?? 0));
}

/** Memory that one side released when a pool was destroyed, and the other kept. */
export function releaseChanges({ name, completed }: ScenarioPair): Change[] {
  return bothWays(completed).flatMap(({ own, other, isNewSide }): Change | [] => {
    const finding = own.findings.find(({ id, pool }) =>
      id === "memory-kept" && releasedShare(own, pool) <= RELEASE_TOLERANCE &&
      releasedShare(other, pool) >= 1 - RELEASE_TOLERANCE
    );
    if (finding === undefined) return [];
    return {
      direction: isNewSide ? "worse" : "better",
      kind: finding.id,
      subject: name,
      title: `a destroyed pool's memory is ${isNewSide ? "no longer" : "now"} released`,
      detail: finding.message,
    };
  });
}

/** Returns NaN, which fails every comparison, if the share was not measured. */
function releasedShare({ pools }: ScenarioResult, pool: PoolResult["name"] | undefined): number {
  const growth = pools.find(({ name }) => name === pool)?.growth;
  return (growth && fillCost(growth).releasedAfterDestroy) ?? NaN;
}

/**
 * Pairs each side's result with the other's, the new side first. There is no pair unless the run
 * that each side's memory is from has a partner that completed.
 */
function bothWays(
  completed: readonly RunPair[],
): { own: ScenarioResult; other: ScenarioResult; isNewSide: boolean }[] {
  const [before, after] = (["before", "after"] as const)
    .map((side) => completed.find((pair) => pair[side].isDetailed)?.[side].result);
  if (!before || !after) return [];
  return [
    { own: after, other: before, isNewSide: true },
    { own: before, other: after, isNewSide: false },
  ];
}
