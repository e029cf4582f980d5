// Which limits each pool exceeded on each driver, what that cost, and whether the memory came back.
// The terminal, the page and the CI formats only format this.

import { unitCostOf } from "../../model/format/growth_cost.ts";
import type { ExceededLimit, Growth } from "../../model/format/memory.ts";
import type { PoolResult, ScenarioResult } from "../../model/format/result.ts";
import type { RunId } from "../../model/format/scan.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import { fillCurves, type MemoryCurves, steadyLoadCurves } from "./memory_curves.ts";
import type { Row, ScenarioColumn } from "./rows.ts";

/** The memory that one fill of a pool used. A figure is null if it could not be measured. */
export interface FillCost {
  bytes: number | null;
  bytesPerSet: number | null;
  bytesPerDescriptor: number | null;
  /** Those two figures are upper bounds, because the memory rose in a few large pieces. */
  isUpperBound?: boolean;
  /** The share of `bytes` that was released by then, from 0 to 1. Absent if no such call followed. */
  releasedAfterReset?: number | null;
  releasedAfterDestroy?: number | null;
}

/** One pool that exceeded a limit on one driver. */
export interface ExceededPool {
  pool: string;
  column: number;
  /** In a scan, the run that the figures are from. */
  run?: RunId;
  limits: ExceededLimit[];
  /** Whether the driver let any limit grow, silently or on request. Slack is not growth. */
  grew: boolean;
  cost: FillCost;
}

export interface ScenarioGrowth {
  row: number;
  /** The pools that grew come first, and among them those that used the most memory. */
  exceeded: ExceededPool[];
  /** The columns of the drivers that finished the scenario without exceeding any limit. */
  withinLimits: number[];
  /** Memory against sets, for each pool whose fill used a measurable amount. */
  fills: MemoryCurves[];
  /** Memory against rounds or frames, where it changed. Those that were still rising come first. */
  overTime: MemoryCurves[];
  /** Whether growth is the scenario's main result, and so comes before its failure rates. */
  leads: boolean;
}

/** A share that is this close to all or to nothing differs from it only by noise. */
export const RELEASE_TOLERANCE = 0.1;

const NOT_MEASURED: FillCost = { bytes: null, bytesPerSet: null, bytesPerDescriptor: null };

/** Has an entry for each scenario that exceeded a limit, or whose memory changed measurably. */
export function compareGrowth(rows: readonly Row[]): ScenarioGrowth[] {
  return rows.flatMap(({ runs }, row) => {
    const exceeded = runs.flatMap(exceededPools)
      .sort((a, b) => +b.grew - +a.grew || (b.cost.bytes ?? 0) - (a.cost.bytes ?? 0));
    const [fills, overTime] = [fillCurves(runs), steadyLoadCurves(runs)];
    if (exceeded.length + fills.length + overTime.length === 0) return [];
    const withinLimits = runs.flatMap(({ result, column }) =>
      staysWithinLimits(result) ? column : []
    );
    const fragments = runs.some(({ result }) => result.allocations.outcomes.fragmented > 0);
    const leads = overTime.some(({ isRising }) => isRising) ||
      (exceeded.some(({ grew }) => grew) && !fragments);
    return { row, exceeded, withinLimits, fills, overTime, leads };
  });
}

function exceededPools({ result: { pools, scan }, column }: ScenarioColumn): ExceededPool[] {
  const detailed = scan?.runs[scan.detailedRun];
  const run = detailed && { params: detailed.params, seed: detailed.seed };
  return pools.flatMap((pool) => {
    const limits = exceededLimits(pool);
    if (limits.length === 0) return [];
    const grew = limits.some(({ cause }) => cause === "growth" || cause === "requested");
    const cost = pool.growth ? fillCost(pool.growth) : NOT_MEASURED;
    return { pool: pool.name, column, run, limits, grew, cost };
  });
}

/**
 * A report from an earlier release has no cause of an excess. Unless it has the pool's memory, it
 * says no more than its overcommit finding does.
 */
function exceededLimits({ exceeded, budgets, growth }: PoolResult): ExceededLimit[] {
  if (exceeded || !growth) return exceeded ?? [];
  return budgets.filter(({ capacity, peak }) => peak > capacity)
    .map((limit) => ({ ...limit, cause: "unknown" }));
}

/** The outcomes also cover the pools that a report omits, and every run of a scan. */
function staysWithinLimits({ status, allocations, pools, omitted }: ScenarioResult): boolean {
  return status === "completed" && allocations.outcomes.overcommitted === 0 &&
    omitted.pools === 0 &&
    pools.every(({ exceeded = [], budgets }) =>
      exceeded.length === 0 && budgets.every(({ capacity, peak }) => peak <= capacity)
    );
}

export function fillCost(growth: Growth): FillCost {
  const { bytes, releasedBytes: { reset, destroy } = {} } = growth.bytes === undefined
    ? hostMemoryOf(growth)
    : growth;
  const unit = bytes ? unitCostOf(growth, bytes) : undefined;
  const share = (released: number | null | undefined): number | null | undefined => {
    if (released === undefined) return undefined;
    return released === null || !bytes ? null : Math.min(1, Math.max(0, released / bytes));
  };
  // A destroy has nothing left to release after a reset that released everything.
  const byBoth = typeof destroy !== "number"
    ? destroy
    : reset === null
    ? null
    : destroy + (reset ?? 0);
  return {
    bytes: bytes || null,
    bytesPerSet: unit?.bytesPerSet ?? null,
    bytesPerDescriptor: unit?.descriptorsPerSet ? unit.bytesPerSet / unit.descriptorsPerSet : null,
    ...unit?.isUpperBound && { isUpperBound: true },
    releasedAfterReset: share(reset),
    releasedAfterDestroy: share(byBoth),
  };
}

/** A report from an earlier release has no total, and stores noise as if it were a measurement. */
function hostMemoryOf(growth: Growth): Pick<Growth, "bytes" | "releasedBytes"> {
  const { grew: { host }, returnedByReset, returnedByDestroy } = growth;
  return {
    bytes: host !== null && host >= MEMORY_RESOLUTION ? host : null,
    releasedBytes: { reset: returnedByReset?.host, destroy: returnedByDestroy?.host },
  };
}
