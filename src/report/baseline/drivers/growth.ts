// Finds the pool limits that one driver enforces and the other lets grow.

import { quote } from "../../../base/text/suggest.ts";
import { number, series } from "../../../base/text/words.ts";
import type { PoolResult, ScenarioResult } from "../../../model/format/result.ts";
import { runText } from "../../../model/format/runs.ts";
import type { Change } from "../changes.ts";
import { detailedRunText, type Run, type ScenarioPair } from "./pair_scenarios.ts";

type Limit = PoolResult["budgets"][number];

export function growthChanges({ name, runs }: ScenarioPair): Change[] {
  const added = runs.flatMap(({ before, after }) => growthOnlyIn(after, before));
  const removed = runs.flatMap(({ before, after }) => growthOnlyIn(before, after));
  return ([["new", added], ["fixed", removed]] as const).flatMap(([direction, all]) =>
    Array.from(Map.groupBy(all, ({ limit }) => limit), ([limit, [first]]): Change => ({
      direction,
      kind: "silent-growth",
      subject: name,
      title: `pools grow silently past ${limit}`,
      detail: first!.evidence,
    }))
  );
}

/** Growth counts only where the other driver is known to enforce the limit. */
function growthOnlyIn(run: Run, other: Run): { limit: string; evidence: string }[] {
  if (run.isDetailed && other.isDetailed) {
    return run.result.pools.flatMap((pool) => {
      const strict = other.result.pools.find(({ name }) => name === pool.name);
      return grownLimits(pool, run.result)
        .filter((limit) => strict && enforces(strict, limit, pool))
        .map(({ name, capacity, peak }) => ({
          limit: name.startsWith("max") ? name : "descriptorCount",
          evidence: `Pool ${quote(pool.name)} declares ${name} ${number(capacity)}, and ` +
            `${number(peak)} were allocated.`,
        }));
    });
  }
  // A scan has the pools of only one run. If that run differs, its findings and counts decide.
  const hasSameDetails = detailedRunText(run.result) === detailedRunText(other.result);
  const { overcommitted = 0, exhausted = 0 } = run.outcomes;
  const added = [...new Set(grownPools(run.result)).difference(new Set(grownPools(other.result)))];
  const isNew = !hasSameDetails && added.length > 0 &&
    overcommitted > (other.outcomes.overcommitted ?? 0) &&
    exhausted < (other.outcomes.exhausted ?? 0);
  const evidence = `With ${runText(run)}: ${series(added.map(quote))} grew.`;
  return isNew ? [{ limit: "their limits", evidence }] : [];
}

function grownPools({ findings }: ScenarioResult): string[] {
  return [...new Set(findings.flatMap(({ id, pool }) => id === "silent-growth" ? pool ?? [] : []))];
}

/** A report from an earlier release has no cause of an excess, only a finding for the whole pool. */
function grownLimits(pool: PoolResult, result: ScenarioResult): Limit[] {
  if (pool.exceeded) return pool.exceeded.filter(({ cause }) => cause === "growth");
  const grew = grownPools(result).includes(pool.name) && pool.outcomes.exhausted === 0;
  return grew ? pool.budgets.filter(({ capacity, peak }) => peak > capacity) : [];
}

/** Whether `pool` enforces a limit that `grown` went past. Equal runs never differ in this. */
function enforces(pool: PoolResult, { name, peak }: Limit, grown: PoolResult): boolean {
  const own = pool.budgets.find((limit) => limit.name === name);
  const cause = pool.exceeded?.find((limit) => limit.name === name)?.cause;
  if (cause !== undefined && cause !== "unknown") return cause === "slack";
  if (pool.outcomes.exhausted === 0 || (own?.peak ?? 0) >= peak) return false;
  const failedAt = (pool.firstRefusal?.budgets ?? [])
    .filter(({ used, requested, capacity }) => used + requested > capacity);
  const neverFails = grown.outcomes.exhausted === 0;
  if (failedAt.length === 0) return neverFails;
  // An excess of unknown cause may be growth that another limit ended.
  const isCertain = own === undefined || own.peak <= own.capacity;
  return failedAt.some((limit) => limit.name === name) && (isCertain || neverFails);
}
