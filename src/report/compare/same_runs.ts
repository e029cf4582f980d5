// Decides when results from different reports hold runs of the same scenario.

import type { ScenarioResult } from "../../model/format/result.ts";
import { paramsText, runsOf } from "../../model/format/runs.ts";
import type { ScanRun } from "../../model/format/scan.ts";

export interface IdentifiedRun extends ScanRun {
  /** Equal for the same values in any report, however they are spelt: 90% is 0.9. */
  combination: string;
  /** The combination and the seed. */
  id: string;
}

export function identifiedRuns(result: ScenarioResult): IdentifiedRun[] {
  const spellings = new Map<string, string[]>();
  return runsOf(result).map((run) => {
    // Two combinations of one scan may result in the same scenario, and they stay apart.
    const known = spellings.getOrInsert(run.hash, []);
    const text = paramsText(run.params);
    if (!known.includes(text)) known.push(text);
    const combination = `${run.hash} ${known.indexOf(text)}`;
    return { ...run, combination, id: `${combination} ${run.seed}` };
  });
}

/** Whether both have the same content, or are scans of one file that share a combination. */
export function isSameScenario(a: ScenarioResult, b: ScenarioResult): boolean {
  if (a.hash === b.hash) return true;
  if (!a.scan && !b.scan) return false;
  const hashes = new Set(runsOf(a).map(({ hash }) => hash));
  return fitOneTable(a, b) && runsOf(b).some(({ hash }) => hashes.has(hash));
}

/** Whether both have the same parameters, or one has none. */
export function fitOneTable(a: ScenarioResult, b: ScenarioResult): boolean {
  const [ours, theirs] = [a, b].map(({ scan }) =>
    (scan?.parameters ?? []).map(({ name }) => name).sort().join()
  );
  return !ours || !theirs || ours === theirs;
}

/** A run's counts as text, which is equal for runs in which the driver did the same. */
export function countsKey({ outcomes, codes }: ScanRun): string {
  return JSON.stringify(
    [outcomes, codes].map((counts) => Object.entries(counts).filter(([, n]) => n > 0).sort()),
  );
}
