// Gathers the facts of a history's pools, and has each pool, group and allocator judged.

import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { ReadingNotes } from "../../../model/calls/reading_notes.ts";
import type { PoolAdvice } from "../../../model/format/advice.ts";
import type { Checked, PoolGroup, ProgramAllocator } from "../../../model/format/checked.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { walkSteps } from "../../../model/scenario/walk.ts";
import { leakFinding, leakingCall, leakOf, poolLeakFinding } from "../findings/leaks.ts";
import { overdraftFinding } from "../findings/program.ts";
import { entriesOf } from "../history/equal_pools.ts";
import type { History } from "../history/history.ts";
import { creationOf, type PoolHistory, totalFailures } from "../history/pool_history.ts";
import type { ProgramAllocatorHistory } from "../history/program_allocators.ts";
import { type FoundLeak, poolLeak, setLeaks, suspicionOf } from "../leaks/detector.ts";
import { familyProfile, poolProfile } from "../owners/breakdown.ts";
import type { OwnerGroups } from "../owners/groups.ts";
import { judgePool } from "./pool.ts";
import { mergeFacts, mergeObserved, observedIn, type PoolFacts } from "./pool_facts.ts";
import { SUSPICIONS } from "./pool_notes.ts";
import { judgeProgramAllocator } from "./program_allocator.ts";
import { worstCasesOfFrames } from "./worst_case.ts";

/** The verdict on an allocator has these notes, or makes them needless. */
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
  places: OwnerGroups;
}

/** An entry of `pools`. */
interface Member {
  pools: PoolHistory[];
  family: ProgramAllocatorHistory | undefined;
  leak: FoundLeak | undefined;
  facts: PoolFacts;
  advice: PoolAdvice;
}

type PoolVerdicts = Pick<Checked, "pools" | "groups" | "programAllocators" | "findings">;

export function judgePools(records: PoolUsage[], history: History, context: Context): PoolVerdicts {
  const { scenario, headroom, places } = context;
  const isProgram = scenario.capture !== undefined;
  // An allocator's pools are meant to fill up, so the allocator is judged instead.
  const members = membersOf(records.filter(({ owner }) => owner === "scenario"), history, context);
  const families = Map.groupBy(members, ({ family }) => family);
  const allocators = new Map<ProgramAllocatorHistory | undefined, ProgramAllocator>();
  const findings: Finding[] = [];
  for (const [family, own] of families) {
    const poolLeaks = poolLeakIn(family, own, history);
    findings.push(...poolLeaks);
    if (!isProgram || family === undefined || family.created === 1) continue;
    allocators.set(
      family,
      {
        ...judgeProgramAllocator(family, own, { headroom, leaksPools: poolLeaks.length > 0 }),
        ...familyProfile(family, places),
      },
    );
  }

  const groups: PoolGroup[] = [];
  for (const own of isProgram ? families.values() : [members]) {
    const equal = Map.groupBy(own, (one) => groupKey(one, isProgram)).values();
    for (const same of equal.flatMap(apartFromLeaks)) {
      const advice = judgePool(mergeFacts(same.map(({ facts }) => facts)), headroom);
      if (isProgram) {
        for (const one of same) Object.assign(one.advice, poolProfile(one.pools, places));
        Object.assign(advice, poolProfile(same.flatMap(({ pools }) => pools), places));
      }
      const allocator = allocators.get(same[0]!.family);
      groups.push({
        advice,
        members: same.map(({ advice }) => advice.name),
        allocator: allocator?.name,
        isCovered: covers(allocator, advice),
      });
      const overdrawn = same.find(({ advice }) => advice.shortfalls.length > 0);
      if (isProgram && overdrawn && ["too-small", "undecided"].includes(advice.verdict.state)) {
        const shown = { ...overdrawn.advice, verdict: advice.verdict };
        findings.push(
          overdraftFinding(
            shown,
            overdrawn.pools.find((pool) => pool.firstOverdraft) ?? overdrawn.pools[0]!,
            places,
          ),
        );
      }
      for (const { advice: own } of same) {
        // One piece of a program's code makes all its equal pools, so they stand or fall together.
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
    programAllocators: [...allocators.values()],
    findings,
  };
}

function membersOf(records: PoolUsage[], history: History, context: Context): Member[] {
  const { scenario, notes, headroom } = context;
  const churned = new Set(
    walkSteps(scenario.steps).flatMap((step) => step.op === "churn" ? [step.pool] : []),
  );
  const invalid = new Set(
    notes.invalidCalls.values().map(({ kind, pool }) => kind === "definition" && pool),
  );
  const bounded = worstCasesOfFrames(scenario);
  const isFromProgram = scenario.capture !== undefined ||
    scenario.steps.some((step) => "call" in step && step.call !== undefined);
  const leaks = new Map(
    setLeaks(history, isFromProgram).filter(({ pools }) =>
      !pools.every(({ spec }) => bounded.has(spec.name))
    )
      .flatMap((leak) => leak.pools.map((pool) => [pool, leak] as const)),
  );
  const recovering = new Set(
    history.pools.values().filter(({ refusals }) => refusals.recovered > 0)
      .map((pool) => history.families.of(pool)),
  );
  return entriesOf(records, history, scenario.capture !== undefined).map(({ records, pools }) => {
    const { spec } = pools[0]!;
    const family: ProgramAllocatorHistory | undefined = history.families.of(pools[0]!);
    const any = <T>(of: (pool: PoolHistory) => T): T | undefined =>
      pools.values().map(of).find(Boolean);
    // A leak is reported with its first pool, so that pool's entry must have it.
    const leak = any((pool) => leaks.get(pool)?.pools[0] === pool && leaks.get(pool)) ||
      any((pool) => leaks.get(pool));
    const observed = mergeObserved(records.map(observedIn));
    const worstCase = bounded.get(spec.name);
    const suspicion = !leak && !worstCase && !churned.has(spec.name) &&
      any((pool) => suspicionOf(pool, history));
    const refusals = totalFailures(pools.map(({ refusals }) => refusals));
    const recovers = recovering.has(family) &&
      (refusals.total > 0 || any((pool) => pool.isSuccessor));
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
      worstCase,
      refusals,
      servedOthers: any((pool) => pool.servedOthers),
      isStressed: context.isStressed,
      poolsNeeded: recovers ? family.peakPools : undefined,
    };
    const advice = { ...judgePool(facts, headroom), ...count > 1 && { summed: count } };
    return { pools, family, leak, facts, advice };
  });
}

/** A program's equal pools must get equal sizes. A scenario's are shown as one only if they fare alike. */
function groupKey({ facts, advice }: Member, isProgram: boolean): string {
  const { state, notes } = advice.verdict;
  const fate = !isProgram && [state, [...new Set(notes.map(({ id }) => id))], advice.caution];
  return JSON.stringify([
    creationOf(facts.spec),
    !isProgram && facts.needs.mutable?.map((m) => m.types),
    fate,
  ]);
}

/** A wrapper makes equal pools for unrelated code, so a pool shares a leak only if it is used alike. */
function apartFromLeaks(equal: Member[]): Member[][] {
  const placesOf = ({ pools }: Member): (Stack | undefined)[] =>
    pools.flatMap(({ createdBy, holdings }) => [
      createdBy,
      ...holdings.atPeak.map(({ origin }) => origin.stack),
    ]);
  const leaking = new Set(equal.filter(({ leak }) => leak).flatMap(placesOf));
  if (leaking.size === 0) return [equal];
  const sharesLeak = (one: Member): boolean =>
    one.leak !== undefined ||
    (one.facts.shortfalls.length === 0 && placesOf(one).some((place) => leaking.has(place)));
  return [...Map.groupBy(equal, sharesLeak).values()];
}

function covers(allocator: ProgramAllocator | undefined, { verdict }: PoolAdvice): boolean {
  if (allocator === undefined) return false;
  if (verdict.state === "unserved") return allocator.verdict.sizes !== undefined || !verdict.sizes;
  return !verdict.sizes && verdict.notes.every(({ id }) => ALLOCATOR_NOTES.includes(id));
}

/** Pools that keep rising are a leak of their own only where most of them are not needed. */
function poolLeakIn(
  family: ProgramAllocatorHistory | undefined,
  own: Member[],
  history: History,
): Finding[] {
  if (family === undefined || own.some(({ leak }) => leak)) return [];
  const found = poolLeak(family, history);
  const setsInPool = own.reduce((most, { facts }) => Math.max(most, facts.needs.maxSets), 1);
  const enough = Math.max(1, Math.ceil(family.peakSets / setsInPool));
  return found && found.pools.length >= 2 * enough ? [poolLeakFinding(found, enough)] : [];
}
