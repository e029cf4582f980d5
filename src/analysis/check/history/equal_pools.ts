// In a program with very many pools, all identical pools from one creation site share one entry.

import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { History } from "./history.ts";
import { creationOf, type PoolHistory } from "./pool_history.ts";

/** Above this many pools, identical ones are summed. Real programs have up to a few hundred. */
export const MAX_LISTED_POOLS = 4096;

/** A map whose key is a pool's creation site together with its create info. */
export class ByCreationSite<T> {
  readonly #values = new Map<Stack | undefined, Map<string, T>>();

  get(spec: PoolSpec, creationSite: Stack | undefined, newValue: () => T): T {
    return this.#values.getOrInsertComputed(creationSite, () => new Map())
      .getOrInsertComputed(creationOf(spec), newValue);
  }
}

interface PoolEntry {
  pools: PoolHistory[];
  records: PoolUsage[];
}

/**
 * Returns the entries to report: one for each pool, unless a program has too many pools to list.
 */
export function entriesOf(records: PoolUsage[], history: History, isProgram: boolean): PoolEntry[] {
  const poolsCreated = history.pools.values().reduce((sum, { created }) => sum + created, 0);
  if (!isProgram || poolsCreated <= MAX_LISTED_POOLS) {
    return records.map((record) => ({ pools: [history.poolOf(record.spec)], records: [record] }));
  }
  const byCreationSite = new ByCreationSite<PoolEntry>();
  const entryOf = ({ spec, createdBy }: PoolHistory): PoolEntry =>
    byCreationSite.get(spec, createdBy, () => ({ pools: [], records: [] }));
  for (const pool of history.pools.values()) entryOf(pool).pools.push(pool);
  for (const record of records) entryOf(history.poolOf(record.spec)).records.push(record);
  return [...new Set(history.pools.values().map(entryOf))];
}
