import type { BudgetUsage, PoolRecord } from "../engine/calls/pool_record.ts";
import type { PoolAdvice, Site } from "../format/result.ts";
import { INLINE_BINDINGS, SETS, sizeFor } from "../ledger/set_cost.ts";

/** A budget is much too large when it is over four times its peak, and the excess is not trivial. */
const OVERSIZE_FACTOR = 4;
const OVERSIZE_EXCESS = 64;

/** What a pool needs, from a run in which every call succeeded. */
export function adviceFor(record: PoolRecord, churned: boolean): PoolAdvice {
  const { spec, usage, grantedOver, exposure, failedInCapture } = record;
  const shortfalls: PoolAdvice["shortfalls"] = [];
  const oversized: PoolAdvice["oversized"] = [];
  for (const { name, mayGrow, capacity, peak } of usage.values()) {
    const amounts = { budget: name, capacity, needed: peak };
    if (peak > capacity && !mayGrow) {
      shortfalls.push({ ...amounts, first: siteOf(grantedOver.get(name)!) });
    }
    if (!churned && capacity > OVERSIZE_FACTOR * peak && capacity - peak >= OVERSIZE_EXCESS) {
      oversized.push(amounts);
    }
  }
  return {
    name: spec.name,
    fits: shortfalls.length === 0,
    needs: needsOf(usage.values()),
    shortfalls,
    oversized,
    exposure,
    churned,
    leak: null,
    failedInCapture,
  };
}

export function needsOf(
  peaks: Iterable<Pick<BudgetUsage, "resource" | "peak">>,
): PoolAdvice["needs"] {
  const needs: PoolAdvice["needs"] = { maxSets: 0, sizes: {} };
  for (const { resource: { kind, types }, peak } of peaks) {
    if (peak === 0) continue;
    if (kind === SETS || kind === INLINE_BINDINGS) needs[kind] = peak;
    else needs.sizes[kind] = (needs.sizes[kind] ?? 0) + sizeFor(kind, peak);
    if (kind === "mutable") {
      needs.mutable = mergeMutable(needs.mutable ?? [], { types, count: peak });
    }
  }
  return needs;
}

type MutableSize = NonNullable<PoolAdvice["needs"]["mutable"]>[number];

/** A pool's mutable lists must be equal or disjoint, so those that share a type become one. */
function mergeMutable(sizes: MutableSize[], added: MutableSize): MutableSize[] {
  const touches = ({ types }: MutableSize): boolean =>
    !types || !added.types || types.some((type) => added.types!.includes(type));
  const joined = [...sizes.filter(touches), added];
  const types = joined.every(({ types }) => types)
    ? [...new Set(joined.flatMap(({ types }) => types!))].sort()
    : undefined;
  const count = joined.reduce((sum, { count }) => sum + count, 0);
  return [...sizes.filter((size) => !touches(size)), { types, count }];
}

function siteOf({ call, step, captureCall, frame }: Site): Site {
  return { call, step, captureCall, frame };
}
