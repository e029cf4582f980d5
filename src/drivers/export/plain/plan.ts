// Static analysis of a scenario's calls, which decides whether a plain program can express them.

import type {
  AllocateStep,
  FreeStep,
  Scenario,
  SetRequest,
  Step,
} from "../../../model/scenario/types.ts";
import { initialPools, walkSteps } from "../../../model/scenario/walk.ts";

/** Each distinct set of descriptor counts is one bit of a 32-bit word. */
const MAX_REQUESTS = 31;
/** Live sets are kept in one static array, and each free moves the later entries down. */
const MAX_KEPT = 2 ** 20;
const MAX_MOVES = 2 ** 31;

export interface CallPlan {
  /** Each allocate step, with how many times the loops around it run it. */
  allocations: { step: AllocateStep; times: number }[];
  frees: FreeStep[];
  /** The distinct set requests, keyed by `requestKey`. */
  requests: Map<string, SetRequest>;
  /** The groups that a step frees from. The handles of other groups need not be kept. */
  groups: Set<string>;
  /** An upper bound on the number of handles that are kept at once. */
  kept: number;
  /** An upper bound on the total number of sets that are freed. */
  freed: number;
  /** How often the pool is created. */
  creations: number;
}

/** A unique key for a request. A layout's name cannot contain a NUL, so keys cannot collide. */
export function requestKey({ layout, variableCount }: SetRequest): string {
  return variableCount === undefined ? layout : `${layout}\0${variableCount}`;
}

export function planOf(scenario: Scenario): CallPlan {
  const all = [...withRepeatCounts(scenario.steps, 1)];
  const allocations = all.flatMap(({ step, times }) =>
    step.op === "allocate" && !step.failedWith ? [{ step, times }] : []
  );
  const frees = all.flatMap(({ step }) => step.op === "free" ? [step] : []);
  const groups = new Set(frees.flatMap(({ sets }) => sets));
  const kept = allocations.filter(({ step }) => step.as.some((name) => groups.has(name)))
    .reduce((sum, { step, times }) => sum + step.count * times, 0);
  const freed = all.reduce(
    (sum, { step, times }) => sum + (step.op === "free" ? (step.count ?? kept) * times : 0),
    0,
  );
  const sets = allocations.flatMap(({ step }) => step.sets);
  const requests = new Map(sets.map((set) => [requestKey(set), set]));
  const creations = all.reduce(
    (sum, { step, times }) => sum + (step.op === "create" ? times : 0),
    initialPools(scenario).length,
  );
  return { allocations, frees, requests, groups, kept, freed: Math.min(freed, kept), creations };
}

/** Whether plain.c can express a scenario: direct calls on one pool, with frees from one group. */
export function isPlain(scenario: Scenario): boolean {
  if (scenario.pools.length !== 1) return false;
  if (walkSteps(scenario.steps).some(({ op }) => op === "churn" || op === "frames")) return false;
  const { allocations, frees, requests, groups, kept, freed } = planOf(scenario);
  return requests.size <= MAX_REQUESTS && kept <= MAX_KEPT && kept * freed <= MAX_MOVES &&
    groups.size <= 1 && frees.every(({ sets }) => sets.length === 1) &&
    allocations.every(({ step }) => new Set(step.as.map((name) => groups.has(name))).size <= 1);
}

function* withRepeatCounts(
  steps: readonly Step[],
  times: number,
): Generator<{ step: Step; times: number }> {
  for (const step of steps) {
    if (step.op === "repeat") yield* withRepeatCounts(step.steps, times * step.times);
    else yield { step, times };
  }
}
