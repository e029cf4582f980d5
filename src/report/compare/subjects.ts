// Decides what a report is about: the user's own scenarios, or the drivers. The built-in scenarios
// misuse pools and allocators to see what a driver does, which says nothing about the user's code.

import type { AllocatorComparison } from "./allocators.ts";
import type { Comparison } from "./comparison.ts";
import type { FindingGroup } from "./findings.ts";
import type { ScenarioRates } from "./rates.ts";

/** The title under which an output may show `Subjects.demonstrations`. */
export const DEMONSTRATIONS_TITLE =
  "Examples from the built-in scenarios, not from your application";

/** The profile's items about error codes and about growth, with which the built-in suite leads. */
export const ERROR_CODE_QUESTIONS = [
  "exhaustionCode",
  "exhaustionCodeWithFree",
  "fragmentationCode",
  "fragmentationCodeWithFree",
];
export const GROWTH_QUESTIONS = ["maxSets", "typeCounts", "growthCost", "memoryReturned"];

export interface Subjects {
  /** The indices of the rows that are the user's own scenarios or captures. */
  ownRows: number[];
  /** The rates of the user's own scenarios, which come before everything else. */
  ownRates: ScenarioRates[];
  /** The rates of the built-in scenarios that measure a rate, those with parameters first. */
  suiteRates: ScenarioRates[];
  /** Every finding except the application errors of built-in scenarios. */
  findings: FindingGroup[];
  /** The allocators of the user's own scenarios. */
  allocators: AllocatorComparison[];
  /** What `findings` and `allocators` leave out. */
  demonstrations: { findings: FindingGroup[]; allocators: AllocatorComparison[] };
}

export function subjectsOf({ rows, rates, findings, allocators }: Comparison): Subjects {
  const isOwn = (row: number): boolean => !rows[row]!.isBuiltIn;
  const isShown = ({ row, example }: FindingGroup): boolean =>
    isOwn(row) || example.fault !== "application";
  const hasParameters = ({ parameters }: ScenarioRates): boolean => parameters.length > 0;
  const builtIn = rates.filter(({ rows }) => !rows.some(isOwn));
  return {
    ownRows: [...rows.keys()].filter(isOwn),
    ownRates: rates.filter(({ rows }) => rows.some(isOwn)),
    suiteRates: [
      ...builtIn.filter(hasParameters),
      ...builtIn.filter((one) => !hasParameters(one) && fragmentsOverSeeds(one)),
    ],
    findings: findings.filter(isShown),
    allocators: allocators.filter(({ row }) => isOwn(row)),
    demonstrations: {
      findings: findings.filter((group) => !isShown(group)),
      allocators: allocators.filter(({ row }) => !isOwn(row)),
    },
  };
}

/** Most built-in scenarios fill a pool until it fails, so their rates measure nothing. */
function fragmentsOverSeeds({ pools, samples }: ScenarioRates): boolean {
  const seeds = new Set(samples.flatMap(({ runs }) => runs.map(({ seed }) => seed)));
  return seeds.size > 1 &&
    pools.some(({ layouts }) =>
      layouts.some(({ cells }) => cells.flat().some((cell) => cell?.fragmented))
    );
}
