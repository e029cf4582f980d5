// Plans a sweep from the statistics of its runs: the call sites, and the failures to test at each.

import type { Stack } from "../../model/format/parts.ts";
import type { FailureKind, NotTested, When } from "../../model/format/sweep.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";
import { byLikelihood } from "./call_site_statistics.ts";
import { failsCreation, type Injection, type Plan } from "./plan.ts";
import type { CallSiteStatistics, InjectionPoint, PoolCall, RunRecord } from "./record.ts";
import { idsOf, STEADY_FRAMES } from "./stack_ids.ts";

/** Beyond its steady frames, a call site is distinguished by at most this many choices of caller. */
const MAX_FORKS = 3;

/**
 * Each failed creation may need a run of its own, so an allocator with more callers than this is
 * one creation site.
 */
export const MAX_CREATION_SITES = 4;

/** One stack's calls in one run. */
export interface Observation {
  statistics: CallSiteStatistics;
  run: RunRecord;
  /** The plan that leads the program to these calls. */
  base: Plan;
}

export interface CallSite {
  id: string;
  call: PoolCall;
  stack: Stack | undefined;
  /** The first observation, which decides the process that the call site is shown with. */
  observation: Observation;
  tests: Test[];
  /** Why it has no tests, if it has none. */
  notTested?: NotTested;
}

/** One error code at one call site. */
export interface Test {
  injection: Injection;
  observation: Observation;
  when: When;
  remainingSets: number;
}

/** What a plan depends on besides the observations. */
export interface Planning {
  baselines: readonly RunRecord[];
  kinds: readonly FailureKind[];
}

interface Candidate {
  point: InjectionPoint;
  observation: Observation;
}

export function isAt({ stack }: { stack: Stack | undefined }, callSite: string): boolean {
  return idsOf(stack).includes(callSite);
}

export function observationsIn(run: RunRecord): Observation[] {
  return run.callSites.map((statistics) => ({ statistics, run, base: run.plan }));
}

/** Returns the plan that injects these failures in one run. They must have the same base. */
export function planOf(tests: readonly Test[]): Plan {
  const { device, injections } = tests[0]!.observation.base;
  const prerequisites = injections.map((injection) => ({ ...injection, isPrerequisite: true }));
  return { device, injections: [...prerequisites, ...tests.map(({ injection }) => injection)] };
}

/**
 * Returns the devices that each get a run of their own. A device is left out if it would fail no
 * call, or could return an error that was not selected.
 */
export function devicesFor({ baselines, kinds }: Planning): Plan["device"][] {
  const all = baselines.flatMap(({ callSites }) => callSites);
  const overLimit = all.filter(({ exceedsLimit }) => exceedsLimit);
  const canFragment = all.some((statistics) => statistics.canFragment);
  const [full, fragmented] = [kinds.includes("pool-full"), kinds.includes("fragmented")];
  const allowsStrict = (full || overLimit.length === 0) && (fragmented || !canFragment);
  const allowsNoReuse = fragmented && (full || overLimit.every(({ canFree }) => canFree));
  return [
    allowsStrict && (overLimit.length > 0 || canFragment) && "strict" as const,
    allowsStrict && overLimit.length > 0 && "slack" as const,
    allowsNoReuse && (canFragment || overLimit.some(({ canFree }) => canFree)) &&
    "no-reuse" as const,
  ].filter((device) => device !== false);
}

/** Groups stacks into call sites. An outer frame counts only if every baseline run had it. */
export function callSitesOf(observations: readonly Observation[], planning: Planning): CallSite[] {
  const split = (group: readonly Observation[], depth: number, forks: number): CallSite[] => {
    const { stack, call } = group[0]!.statistics;
    const ids = idsOf(stack);
    const idAt = ({ statistics }: Observation, at: number): string => idsOf(statistics.stack)[at]!;
    const fork = ids.findIndex((id, at) => group.some((other) => idAt(other, at) !== id));
    if (fork < 0) {
      return [callSiteOf(ids[Math.max(depth, STEADY_FRAMES - 1)] ?? ids.at(-1)!, group, planning)];
    }
    const parts = [...Map.groupBy(group, (observation) => idAt(observation, fork)).values()];
    const isInEveryBaseline = (part: Observation[]): boolean =>
      planning.baselines.every((baseline) => part.some(({ run }) => run === baseline));
    const isSteady = fork < STEADY_FRAMES || (forks < MAX_FORKS && parts.every(isInEveryBaseline));
    const areFew = call === "allocate" || fork < 2 ||
      (parts.length <= MAX_CREATION_SITES && forks < 2);
    return isSteady && areFew
      ? parts.flatMap((part) => split(part, fork, fork === 0 ? forks : forks + 1))
      : [callSiteOf(ids[fork - 1]!, group, planning)];
  };
  return [...Map.groupBy(observations, ({ statistics }) => statistics.call).values()]
    .flatMap((group) => split(group, 0, 0));
}

function callSiteOf(id: string, group: readonly Observation[], { kinds }: Planning): CallSite {
  const observation = group[0]!;
  const { call, stack } = observation.statistics;
  const callSite = { id, call, stack, observation, tests: [] };
  if (countsItsSets(group)) return { ...callSite, notTested: "exact-fill" };
  const candidates = group.flatMap((observation) =>
    observation.statistics.points.map((point) => ({ point, observation }))
  );
  if (candidates.length === 0) return { ...callSite, notTested: "empty-pool" };
  const selected = candidates.filter(({ point }) => kinds.includes(kindOf(point)));
  if (selected.length === 0) return { ...callSite, notTested: "not-selected" };
  const byCode = Map.groupBy(selected, ({ point }) => point.code);
  return { ...callSite, tests: Array.from(byCode.values(), (same) => testOf(id, same)) };
}

/**
 * A call site that fills its pools exactly, with guaranteed requests, probably counts its sets. A
 * pool with an unused type is meant for other layouts too, and counting sets does not protect it.
 */
function countsItsSets(group: readonly Observation[]): boolean {
  const all = group.map(({ statistics }) => statistics);
  return all.some(({ fillsExactly }) => fillsExactly) &&
    !all.some((one) => one.exceedsLimit || one.canFragment || one.hasUnusedType);
}

function kindOf(point: InjectionPoint): FailureKind {
  if (failsCreation(point)) return "out-of-memory";
  return point.code === RESULT.VK_ERROR_FRAGMENTED_POOL ? "fragmented" : "pool-full";
}

function testOf(callSite: string, candidates: readonly Candidate[]): Test {
  const { point: { remainingSets, ...point }, observation } = candidates
    .reduce((best, candidate) => isBetter(candidate, best) ? candidate : best);
  // Every process that runs this code must reach the call.
  const inOtherProcesses = candidates.filter(({ point: { cause }, observation: other }) =>
    other.run === observation.run && cause === point.cause &&
    other.statistics.process !== observation.statistics.process
  );
  const nth = Math.min(point.nth, ...inOtherProcesses.map((other) => other.point.nth));
  return {
    injection: { ...point, callSite, nth },
    observation,
    when: failsCreation(point) ? "out-of-memory" : point.cause ? "now" : "more-load",
    remainingSets: observation.statistics.leftNoCapacity && !point.inEmptyPool ? 0 : remainingSets,
  };
}

/** A baseline is the simpler base, so another is chosen only if it gives the failure a cause. */
function isBetter(a: Candidate, b: Candidate): boolean {
  if (a.point.withoutFreeFlag !== b.point.withoutFreeFlag) return !a.point.withoutFreeFlag;
  if (a.observation.base.device === b.observation.base.device) {
    return byLikelihood(a.point, b.point) < 0;
  }
  return a.point.cause !== undefined && b.point.cause === undefined;
}
