// Decides what a report is about: the user's own scenarios, or the drivers. The built-in scenarios
// misuse pools and allocators to see what a driver does, which says nothing about the user's code.

import type { AllocatorComparison } from "./allocators.ts";
import type { Comparison } from "./comparison.ts";
import type { FindingGroup } from "./findings.ts";
import type { ScenarioGrowth } from "./growth.ts";
import type { ScenarioRates } from "./rates.ts";

/** The title under which an output may show `Subjects.demonstrations`. */
export const DEMONSTRATIONS_TITLE =
  "Examples from the built-in scenarios, not from your application";

/** Items of the profile by their keys, each with a title that is short enough to head a column. */
export type QuestionTitles = Readonly<Record<string, string>>;

/** The built-in suite leads with the profile's items about error codes and about growth. */
export const ERROR_CODE_QUESTIONS: QuestionTitles = {
  exhaustionCode: "Full pool, reset-only",
  exhaustionCodeWithFree: "Full pool, freeable",
  fragmentationCode: "Fragmented pool, reset-only",
  fragmentationCodeWithFree: "Fragmented pool",
};

/** A driver may enforce one of these limits and not the other, so they are shown side by side. */
export const LIMIT_QUESTIONS: QuestionTitles = {
  maxSets: "maxSets",
  typeCounts: "descriptorCount",
};

export const GROWTH_QUESTIONS: QuestionTitles = {
  ...LIMIT_QUESTIONS,
  growthCost: "Memory per extra set",
  memoryReturned: "Released",
  overallocation: "Overallocation",
};

export interface Subjects {
  /** The indices of the rows that are the user's own scenarios or captures. */
  ownRows: number[];
  /** The rates of the user's own scenarios, which come before everything else. */
  ownRates: ScenarioRates[];
  /** The rates of the built-in scenarios that measure a rate, those with parameters first. */
  suiteRates: ScenarioRates[];
  /** The growth in the user's own scenarios, first those in which it is the main result. */
  ownGrowth: ScenarioGrowth[];
  /** The built-in scenarios in which memory changed. The profile covers their other excesses. */
  suiteGrowth: ScenarioGrowth[];
  /** Those in which memory kept rising under churn. That is the driver's doing, not an allocator's. */
  churnGrowth: ScenarioGrowth[];
  /** Every finding except the application errors of built-in scenarios. */
  findings: FindingGroup[];
  /** The allocators of the user's own scenarios. */
  allocators: AllocatorComparison[];
  /** What `findings` and `allocators` leave out. */
  demonstrations: { findings: FindingGroup[]; allocators: AllocatorComparison[] };
}

export function subjectsOf({ rows, rates, growth, findings, allocators }: Comparison): Subjects {
  const isOwn = (row: number): boolean => !rows[row]!.isBuiltIn;
  const isShown = ({ row, example }: FindingGroup): boolean =>
    isOwn(row) || example.fault !== "application";
  const hasParameters = ({ parameters }: ScenarioRates): boolean => parameters.length > 0;
  const builtIn = rates.filter(({ rows }) => !rows.some(isOwn));
  const ranked = growth.toSorted((a, b) => +b.leads - +a.leads);
  return {
    ownRows: [...rows.keys()].filter(isOwn),
    ownRates: rates.filter(({ rows }) => rows.some(isOwn)),
    suiteRates: [
      ...builtIn.filter(hasParameters),
      ...builtIn.filter((one) => !hasParameters(one) && fragmentsOverSeeds(one)),
    ],
    ownGrowth: ranked.filter(({ row }) => isOwn(row)),
    suiteGrowth: ranked.filter(({ row, fills, overTime }) =>
      !isOwn(row) && fills.length + overTime.length > 0
    ),
    churnGrowth: ranked.filter(({ row, overTime }) =>
      !isOwn(row) && overTime.some(({ isRising, unit }) => isRising && unit === "round")
    ),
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
