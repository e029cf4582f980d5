// Expresses why each pool and allocator fails as subjects that a suppression rule can match.

import type { PoolAdvice } from "../../../model/format/advice.ts";
import type { Checked, PoolGroup } from "../../../model/format/checked.ts";
import type { FindingId } from "../../../model/format/findings.ts";
import type { Finding } from "../../../model/format/result.ts";
import { sharedName, type Subject } from "./match.ts";

type Verdicts = Pick<Checked, "pools" | "groups" | "programAllocators" | "allocators">;

/**
 * Returns the causes of each failing pool, by pool name. A pool that fails only because an
 * identical pool does has none.
 */
export function causesOfPools(
  { pools, groups }: Verdicts,
  findings: readonly Finding[],
): Map<string, Subject[]> {
  const groupOf = new Map<string | undefined, PoolGroup>(
    groups.flatMap((group) => group.members.map((name) => [name, group] as const)),
  );
  const ofGroups = Map.groupBy(findings, ({ pool }) => groupOf.get(pool));
  const ofAllocators = Map.groupBy(findings, ({ pool }) => groupOf.get(pool)?.allocator);
  const causesOf = (pool: PoolAdvice): Subject[] => {
    const { name, shortfalls, refusals: failures } = pool;
    if (shortfalls.length === 0 && (failures?.recovered ?? 0) === (failures?.total ?? 0)) return [];
    const ids = idsFor(pool);
    const group = groupOf.get(name)!;
    // One finding may cover identical pools, all of an allocator's pools, or all pools that failed
    // at one call site.
    const nearest = [
      ofGroups.get(group),
      group.allocator === undefined ? [] : ofAllocators.get(group.allocator),
      ids.includes("unserved") ? findings : [],
    ].values().map((some = []) => some.filter(({ id }) => ids.includes(id)))
      .find((some) => some.length > 0);
    if (nearest === undefined) return [{ id: ids[0]!, pool: name }];
    const own = nearest.filter((finding) => finding.pool === name);
    return own.length > 0 ? own : nearest.map(({ id, stack, pool = name }) => (
      { id, stack, pool: areNamedAlike(pool, name) ? pool : name }
    ));
  };
  return new Map(
    pools.filter(({ verdict }) => verdict.fails).map((pool) => [pool.name, causesOf(pool)]),
  );
}

/** Returns the causes for a scenario's allocator that does not recover from a failure. */
export function causesOfAllocator(name: string, findings: readonly Finding[]): Subject[] {
  const own = findings.filter(({ id, pool }) => id === "layout-too-large" && pool === name);
  return own.length > 0 ? own : [{ id: "unserved", pool: name }];
}

function idsFor({ verdict, leak, shortfalls }: PoolAdvice): FindingId[] {
  if (verdict.state === "unserved" || shortfalls.length === 0) {
    return ["unserved", "broken-recovery"];
  }
  return [leak ? "leak" : "overcommit"];
}

/**
 * Whether a rule for one pool also covers the other. It does unless the program named them
 * differently.
 */
function areNamedAlike(a: string, b: string): boolean {
  return sharedName(a) === sharedName(b) || [a, b].every((name) => /^pool-\d+$/.test(name));
}

/** Returns the verdicts with the suppressed pools and allocators marked as not failing. */
export function withSuppressed(
  { pools, groups, programAllocators, allocators }: Verdicts,
  isSuppressed: { pools(names: string[]): boolean; allocator(name: string): boolean },
): Verdicts {
  const marked = <T extends { verdict: { fails: boolean } }>(one: T, passes: () => boolean): T =>
    one.verdict.fails && passes()
      ? { ...one, verdict: { ...one.verdict, fails: false, suppressed: true } }
      : one;
  const newGroups = groups.map((group) => ({
    ...group,
    advice: marked(group.advice, () => isSuppressed.pools(group.members)),
  }));
  const failing = newGroups.filter(({ advice }) => advice.verdict.fails);
  const stillFails = new Set(failing.flatMap(({ members }) => members));
  return {
    pools: pools.map((pool) => marked(pool, () => !stillFails.has(pool.name))),
    groups: newGroups,
    programAllocators: programAllocators.map((one) =>
      marked(one, () => !failing.some(({ allocator }) => allocator === one.name))
    ),
    allocators: allocators.map((one) => marked(one, () => isSuppressed.allocator(one.name))),
  };
}
