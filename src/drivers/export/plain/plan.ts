// What can be known about a scenario's calls before they are made.

import type {
  AllocateStep,
  FreeStep,
  Scenario,
  SetRequest,
  Step,
} from "../../../model/scenario/types.ts";
import { initialPools, walkSteps } from "../../../model/scenario/walk.ts";

/** A set's shape is one bit of a word. */
const MAX_REQUESTS = 31;
/** Kept sets stand in one static array, and each free closes its gap by moving the rest. */
const MAX_KEPT = 2 ** 20;
const MAX_MOVES = 2 ** 31;

export interface CallPlan {
  /** Each with the number of times that the loops around it run it. */
  allocations: { step: AllocateStep; times: number }[];
  frees: FreeStep[];
  /** The distinct sets that are asked for, by `requestKey`. */
  requests: Map<string, SetRequest>;
  /** The groups that something is freed from. No others need to be kept. */
  groups: Set<string>;
  /** The most sets that can be kept at once, and freed in all. */
  kept: number;
  freed: number;
  /** How often the pool is created. */
  creations: number;
}

/** No name that a user can give holds a NUL. */
export function requestKey({ layout, variableCount }: SetRequest): string {
  return variableCount === undefined ? layout : `${layout}\0${variableCount}`;
}

export function planOf(scenario: Scenario): CallPlan {
  const all = [...counted(scenario.steps, 1)];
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

/** Whether plain.c can express it: direct calls on one pool, with frees from one group. */
export function isPlain(scenario: Scenario): boolean {
  if (scenario.pools.length !== 1) return false;
  if (walkSteps(scenario.steps).some(({ op }) => op === "churn" || op === "frames")) return false;
  const { allocations, frees, requests, groups, kept, freed } = planOf(scenario);
  return requests.size <= MAX_REQUESTS && kept <= MAX_KEPT && kept * freed <= MAX_MOVES &&
    groups.size <= 1 && frees.every(({ sets }) => sets.length === 1) &&
    allocations.every(({ step }) => new Set(step.as.map((name) => groups.has(name))).size <= 1);
}

function* counted(steps: readonly Step[], times: number): Generator<{ step: Step; times: number }> {
  for (const step of steps) {
    if (step.op === "repeat") yield* counted(step.steps, times * step.times);
    else yield { step, times };
  }
}
