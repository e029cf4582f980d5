// Gathers the facts about a history's pools, and judges each pool, group and allocator.

import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { ReadingNotes } from "../../../model/calls/reading_notes.ts";
import type { PoolAdvice } from "../../../model/format/advice.ts";
import type { Checked, PoolGroup, ProgramAllocator } from "../../../model/format/checked.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { walkSteps } from "../../../model/scenario/walk.ts";
import { leakFinding, leakingCall, leakOf, poolLeakFinding } from "../findings/leaks.ts";
import { overcommitFinding } from "../findings/program.ts";
import { entriesOf } from "../history/equal_pools.ts";
import type { History } from "../history/history.ts";
import { creationOf, type PoolHistory, totalFailures } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import {
  type FoundLeak,
  isExplainedByResets,
  poolLeak,
  setLeaks,
  suspicionOf,
} from "../leaks/detector.ts";
import { perObjectPools, wereStillAdded } from "../leaks/per_object.ts";
import { allocatorOwnership, poolOwnership } from "../owners/breakdown.ts";
import type { OwnerGroups } from "../owners/groups.ts";
import { judgePool } from "./pool.ts";
import {
  mergeFacts,
  mergeObserved,
  observedIn,
  type PoolFacts,
  type SweptPoolState,
  worstSweptState,
} from "./pool_facts.ts";
import { SUSPICIONS } from "./pool_notes.ts";
import { judgeProgramAllocator } from "./program_allocator.ts";
import { worstCasesOfFrames } from "./worst_case.ts";

/** The ids of the pool notes that an allocator's verdict repeats or makes redundant. */
const ALLOCATOR_NOTES = [
  "identical",
  "fullness",
  "unused",
  "leak",
  "exposure-unknown",
  "recovered",
  "undecided",
  "doubtful-recovery",
];

interface Context {
  scenario: Scenario;
  notes: ReadingNotes;
  headroom: number;
  isStressed: boolean;
  owners: OwnerGroups;
  /** The pools from which a variable binding is allocated without a count. */
  lackCounts: ReadonlySet<string>;
  sweptPools?: ReadonlyMap<PoolHistory, SweptPoolState>;
}

/** One entry of the result's `pools`: a single pool, or many identical ones that are summed. */
interface Member {
  pools: PoolHistory[];
  allocator: ProgramAllocatorHistory | undefined;
  leak: FoundLeak | undefined;
  facts: PoolFacts;
  advice: PoolAdvice;
}

type PoolVerdicts = Pick<Checked, "pools" | "groups" | "programAllocators" | "findings">;

/** Returns the verdicts on pools, on groups of identical pools and on a program's allocators. */
export function judgePools(records: PoolUsage[], history: History, context: Context): PoolVerdicts {
  const { scenario, headroom, owners } = context;
  const isProgram = scenario.capture !== undefined;
  const allocators = new Set(history.pools.values().map((pool) => history.allocators.of(pool)));
  const perObject = new Set(
    isFromProgram(scenario) ? [...allocators].flatMap((one) => perObjectPools(one, history)) : [],
  );
  // An allocator's pools are meant to fill up, so the allocator is judged instead.
  const judged = records.filter(({ owner }) => owner === "scenario");
  const members = membersOf(judged, history, context, perObject);
  const byAllocator = Map.groupBy(members, ({ allocator }) => allocator);
  const verdicts = new Map<ProgramAllocatorHistory | undefined, ProgramAllocator>();
  const findings: Finding[] = [];
  for (const [allocator, own] of byAllocator) {
    const ofObjects = [...allocator?.pools.intersection(perObject) ?? []];
    const poolLeaks = ofObjects.length > 0 ? [] : poolLeakIn(allocator, own, history);
    findings.push(...poolLeaks);
    if (!isProgram || allocator === undefined || allocator.created === 1) continue;
    verdicts.set(
      allocator,
      {
        ...judgeProgramAllocator(allocator, own, {
          headroom,
          leaksPools: poolLeaks.length > 0,
          isStillLoading: wereStillAdded(ofObjects, history),
        }),
        ...allocatorOwnership(allocator, owners),
      },
    );
  }

  const groups: PoolGroup[] = [];
  for (const own of isProgram ? byAllocator.values() : [members]) {
    const equal = Map.groupBy(own, (one) => groupKey(one, isProgram)).values();
    for (const same of equal.flatMap(apartFromLeaks)) {
      const advice = judgePool(mergeFacts(same.map(({ facts }) => facts)), headroom);
      if (isProgram) {
        for (const one of same) Object.assign(one.advice, poolOwnership(one.pools, owners));
        Object.assign(advice, poolOwnership(same.flatMap(({ pools }) => pools), owners));
      }
      const allocatorVerdict = verdicts.get(same[0]!.allocator);
      groups.push({
        advice,
        members: same.map(({ advice }) => advice.name),
        allocator: allocatorVerdict?.name,
        isCovered: covers(allocatorVerdict, advice),
      });
      const overcommitted = same.find(({ advice }) => advice.shortfalls.length > 0);
      if (isProgram && overcommitted && ["too-small", "undecided"].includes(advice.verdict.state)) {
        const shown = { ...overcommitted.advice, verdict: advice.verdict };
        findings.push(
          overcommitFinding(
            shown,
            overcommitted.pools.find((pool) => pool.firstOvercommit) ?? overcommitted.pools[0]!,
            owners,
          ),
        );
      }
      for (const { advice: own } of same) {
        // The same code creates all of a program's identical pools, so they share one verdict.
        if (isProgram) Object.assign(own, { verdict: advice.verdict, fits: advice.fits });
        if (advice.oversized.length === 0) own.oversized = [];
        if (own !== same[0]!.advice) own.sameAs = same[0]!.advice.name;
      }
    }
  }
  for (const { pools, leak, advice } of members) {
    if (leak === undefined || !pools.includes(leak.pools[0]!)) continue;
    findings.push(leakFinding(advice.name, advice.leak!, leakingCall(leak, history.layouts)));
  }
  const urgency = ({ advice }: PoolGroup): number => advice.verdict.fails ? 0 : advice.leak ? 1 : 2;
  return {
    pools: members.map(({ advice }) => advice),
    groups: groups.sort((a, b) => urgency(a) - urgency(b)),
    programAllocators: [...verdicts.values()],
    findings,
  };
}

/** Whether the calls are a program's, either as they were recorded or imported as steps. */
function isFromProgram({ capture, steps }: Scenario): boolean {
  return capture !== undefined || steps.some((step) => "call" in step && step.call !== undefined);
}

function membersOf(
  records: PoolUsage[],
  history: History,
  context: Context,
  perObject: ReadonlySet<PoolHistory>,
): Member[] {
  const { scenario, notes, headroom } = context;
  const churned = new Set(
    walkSteps(scenario.steps).flatMap((step) => step.op === "churn" ? [step.pool] : []),
  );
  const invalid = new Set(
    notes.invalidCalls.values().map(({ kind, pool }) => kind === "definition" && pool),
  );
  const bounded = worstCasesOfFrames(scenario);
  const leaks = new Map(
    setLeaks(history, isFromProgram(scenario), perObject).filter(({ pools }) =>
      !pools.every(({ spec }) => bounded.has(spec.name))
    )
      .flatMap((leak) => leak.pools.map((pool) => [pool, leak] as const)),
  );
  const recovering = new Set(
    history.pools.values().filter(({ failures }) => failures.recovered > 0)
      .map((pool) => history.allocators.of(pool)),
  );
  return entriesOf(records, history, scenario.capture !== undefined).map(({ records, pools }) => {
    const { spec } = pools[0]!;
    const allocator: ProgramAllocatorHistory | undefined = history.allocators.of(pools[0]!);
    const any = <T>(of: (pool: PoolHistory) => T): T | undefined =>
      pools.values().map(of).find(Boolean);
    // A leak is reported with its first pool, so that pool's entry must have it.
    const leak = any((pool) => leaks.get(pool)?.pools[0] === pool && leaks.get(pool)) ||
      any((pool) => leaks.get(pool));
    const observed = mergeObserved(records.map(observedIn));
    const worstCase = bounded.get(spec.name);
    const suspicion = !leak && !worstCase && !churned.has(spec.name) &&
      any((pool) => suspicionOf(pool, history));
    const failures = totalFailures(pools.map(({ failures }) => failures));
    const recovers = recovering.has(allocator) &&
      (failures.total > 0 || any((pool) => pool.isSuccessor));
    const count = scenario.capture ? pools.reduce((sum, { created }) => sum + created, 0) : 1;
    const facts: PoolFacts = {
      ...observed,
      spec,
      count,
      isProgram: scenario.capture !== undefined,
      churned: churned.has(spec.name),
      leak: leak ? leakOf(leak, history.layouts, records[0]!, observed.shortfalls) : null,
      isIncomplete: scenario.partial !== undefined ||
        pools.some(({ spec }) => notes.isInDoubt(spec)),
      isInvalid: pools.some(({ spec }) => invalid.has(spec)),
      suspicion: suspicion ? SUSPICIONS[suspicion] : undefined,
      lacksCount: context.lackCounts.has(spec.name),
      worstCase,
      failures,
      swept: worstSweptState(pools.map((pool) => context.sweptPools?.get(pool))),
      wasFallback: any((pool) => pool.wasFallback),
      isStressed: context.isStressed,
      poolsNeeded: recovers ? allocator.peakPools : undefined,
    };
    const advice = { ...judgePool(facts, headroom), ...count > 1 && { summed: count } };
    return { pools, allocator, leak, facts, advice };
  });
}

/**
 * Returns a key that is equal for pools that are shown as one. A program's identical pools must get
 * the same sizes, so they are always grouped; a scenario's only if their verdicts match too.
 */
function groupKey({ facts, advice }: Member, isProgram: boolean): string {
  const { state, notes } = advice.verdict;
  const verdictKey = !isProgram && [state, [...new Set(notes.map(({ id }) => id))], advice.caution];
  return JSON.stringify([
    creationOf(facts.spec),
    !isProgram && facts.needs.mutable?.map((m) => m.types),
    verdictKey,
  ]);
}

/**
 * Separates leaking pools from the rest of a group. A wrapper creates identical pools for unrelated
 * code, so a pool shares a leak only if it shares a call site with a leaking pool, and is not
 * emptied by resets.
 */
function apartFromLeaks(equal: Member[]): Member[][] {
  const callSitesOf = ({ pools }: Member): (Stack | undefined)[] =>
    pools.flatMap(({ createdBy, ownership }) => [
      createdBy,
      ...ownership.atPeak.map(({ origin }) => origin.stack),
    ]);
  const leaking = new Set(equal.filter(({ leak }) => leak).flatMap(callSitesOf));
  if (leaking.size === 0) return [equal];
  const sharesLeak = (one: Member): boolean =>
    one.leak !== undefined ||
    (one.facts.shortfalls.length === 0 && !one.pools.every((pool) => isExplainedByResets(pool)) &&
      callSitesOf(one).some((callSite) => leaking.has(callSite)));
  return [...Map.groupBy(equal, sharesLeak).values()];
}

/**
 * Whether the allocator's verdict says everything that the pool's would, so the pool need not be
 * shown.
 */
function covers(allocatorVerdict: ProgramAllocator | undefined, { verdict }: PoolAdvice): boolean {
  if (allocatorVerdict === undefined) return false;
  if (verdict.state === "unserved") {
    return allocatorVerdict.verdict.sizes !== undefined || !verdict.sizes;
  }
  return !verdict.sizes && verdict.notes.every(({ id }) => ALLOCATOR_NOTES.includes(id));
}

/** Reports a rising number of pools as a leak, but only if half of them would hold all the sets. */
function poolLeakIn(
  allocator: ProgramAllocatorHistory | undefined,
  own: Member[],
  history: History,
): Finding[] {
  if (allocator === undefined || own.some(({ leak }) => leak)) return [];
  const found = poolLeak(allocator, history);
  const setsInPool = own.reduce((most, { facts }) => Math.max(most, facts.needs.maxSets), 1);
  const enough = Math.max(1, Math.ceil(allocator.peakSets / setsInPool));
  return found && found.pools.length >= 2 * enough ? [poolLeakFinding(found, enough)] : [];
}
