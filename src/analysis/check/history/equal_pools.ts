// A program with very many pools gets one entry for all that one place created the same.

import type { PoolUsage } from "../../../engine/calls/pool_usage.ts";
import type { Stack } from "../../../model/format/parts.ts";
import type { PoolSpec } from "../../../model/scenario/types.ts";
import type { History } from "./history.ts";
import { creationOf, type PoolHistory } from "./pool_history.ts";

/** Real programs have up to a few hundred. */
export const MAX_LISTED_POOLS = 4096;

/** One value for each place and creation. */
export class ByCreationSite<T> {
  readonly #values = new Map<Stack | undefined, Map<string, T>>();

  get(spec: PoolSpec, maker: Stack | undefined, newValue: () => T): T {
    return this.#values.getOrInsertComputed(maker, () => new Map())
      .getOrInsertComputed(creationOf(spec), newValue);
  }
}

interface PoolEntry {
  pools: PoolHistory[];
  records: PoolUsage[];
}

export function entriesOf(records: PoolUsage[], history: History, isProgram: boolean): PoolEntry[] {
  const made = history.pools.values().reduce((sum, { created }) => sum + created, 0);
  if (!isProgram || made <= MAX_LISTED_POOLS) {
    return records.map((record) => ({ pools: [history.poolOf(record.spec)], records: [record] }));
  }
  const byMaker = new ByCreationSite<PoolEntry>();
  const entryOf = ({ spec, createdBy }: PoolHistory): PoolEntry =>
    byMaker.get(spec, createdBy, () => ({ pools: [], records: [] }));
  for (const pool of history.pools.values()) entryOf(pool).pools.push(pool);
  for (const record of records) entryOf(history.poolOf(record.spec)).records.push(record);
  return [...new Set(history.pools.values().map(entryOf))];
}
