// Why each pool and allocator fails, in the terms that a rule can match.

import type { PoolAdvice } from "../../../model/format/advice.ts";
import type { Checked, PoolGroup } from "../../../model/format/checked.ts";
import type { FindingId } from "../../../model/format/findings.ts";
import type { Finding } from "../../../model/format/result.ts";
import { sharedName, type Subject } from "./match.ts";

type Verdicts = Pick<Checked, "pools" | "groups" | "programAllocators" | "allocators">;

/** Of each failing pool, by its name. One that only stands or falls with its equals has none. */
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
    const { name, shortfalls, refusals } = pool;
    if (shortfalls.length === 0 && (refusals?.recovered ?? 0) === (refusals?.total ?? 0)) return [];
    const ids = idsFor(pool);
    const group = groupOf.get(name)!;
    // One finding may stand for equal pools, for an allocator's, or for all that refused one place.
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

/** Of an allocator of a scenario that leaves requests unserved. */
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

/** A rule for one pool does not cover another to which the program gave a different name. */
function areNamedAlike(a: string, b: string): boolean {
  return sharedName(a) === sharedName(b) || [a, b].every((name) => /^pool-\d+$/.test(name));
}

/** The verdicts once these pools and allocators fail nothing. */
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
