// Compares the results of `check`, `record` or `stress` with a baseline.

import { quote } from "../../base/text/suggest.ts";
import type { Checked } from "../../model/format/checked.ts";
import { poolSites, resultName } from "../check/stable_names.ts";
import { type BaselineComparison, baselineComparison, type PairResult } from "./changes.ts";
import { caveatsOf } from "./program/coverage.ts";
import { compareFindings } from "./program/findings.ts";
import { compareGrowth } from "./program/growth.ts";
import { pairUp } from "./program/pair_up.ts";
import { ProgramPair } from "./program/program_pair.ts";
import { compareEndings, compareVerdicts } from "./program/verdicts.ts";

export interface ProgramBaselineOptions {
  /** The fraction by which a pool's peak or reserved bytes may grow. By default there is no limit. */
  maxGrowth?: number;
}

/** Pairs the processes or scenarios of two runs, and lists what changed in each. */
export function comparePrograms(
  before: readonly Checked[],
  after: readonly Checked[],
  options: ProgramBaselineOptions = {},
): BaselineComparison {
  const poolNames = new Map(
    [...before, ...after].map((
      checked,
    ) => [checked, new Set(poolSites(checked).map(({ stableName }) => stableName))]),
  );
  const haveSameName = (a: Checked, b: Checked): boolean => resultName(a) === resultName(b);
  const haveSamePools = (a: Checked, b: Checked): boolean =>
    poolNames.get(a)!.symmetricDifference(poolNames.get(b)!).size === 0;
  const shareAPool = (a: Checked, b: Checked): boolean =>
    !poolNames.get(a)!.isDisjointFrom(poolNames.get(b)!);
  const areProcesses = (a: Checked, b: Checked): boolean => !!a.program && !!b.program;
  const { pairs, removed, added } = pairUp(before, after, [
    // Processes of one executable may start in any order.
    (a, b) => haveSameName(a, b) && haveSamePools(a, b) && findingIds(a) === findingIds(b),
    (a, b) => haveSameName(a, b) && haveSamePools(a, b),
    haveSameName,
    // An executable may have been renamed.
    (a, b) => areProcesses(a, b) && haveSamePools(a, b),
    (a, b) => areProcesses(a, b) && shareAPool(a, b),
    () => before.length === 1 && after.length === 1,
  ]);
  const results = [
    ...pairs.map(([old, current]) => comparePair(old, current, options)),
    // Whatever an added process or scenario has is new, unless the two runs have nothing in common.
    ...pairs.length > 0 ? added.map((one) => comparePair(emptyLike(one), one, options)) : [],
  ];
  return baselineComparison("programs", results, [
    ...removed.map((one) => `${quote(resultName(one))} is only in the baseline.`),
    ...added.map((one) => `${quote(resultName(one))} is not in the baseline.`),
  ]);
}

function findingIds({ findings }: Checked): string {
  return findings.map(({ id }) => id).sort().join();
}

function comparePair(
  before: Checked,
  after: Checked,
  { maxGrowth }: ProgramBaselineOptions,
): PairResult {
  const pair = new ProgramPair(before, after);
  compareFindings(pair);
  compareVerdicts(pair);
  compareEndings(pair);
  compareGrowth(pair, maxGrowth);
  return pair.result(caveatsOf(before, after));
}

/** Returns the result of a run that was made in the same way, and had no pools. */
function emptyLike(checked: Checked): Checked {
  return {
    ...checked,
    name: "(none)",
    params: undefined,
    outcome: "passes",
    program: checked.program && { exitCode: 0, signal: null },
    leftOut: undefined,
    findings: [],
    pools: [],
    groups: [],
    allocators: [],
    programAllocators: [],
    memory: undefined,
    sweep: checked.sweep && [],
    swept: checked.swept && { ...checked.swept, places: [] },
  };
}
