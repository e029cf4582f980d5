import { bytes, number, plural } from "../../base/text/words.ts";
import { type UnitCost, unitCostOf } from "../../model/format/growth_cost.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding, Growth } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { MemoryTrend } from "../measure/memory_trend.ts";
import { subject } from "./phrases.ts";

const SIDES = ["host", "device"] as const;

/** Sentences on the memory that the pool used as it grew, or "" if that is unknown. */
export function costPerSet({ growth }: Pick<PoolRecord, "growth">): string {
  if (!growth?.bytes) return "";
  const { bytes: used, sets } = growth;
  const sides = SIDES.filter((side) => growth.grew[side] !== null).join(" and ");
  const cost = unitCostOf(growth, used);
  return ` Measured at ${plural(sets, "set")}, it used ${bytes(used)} of ${sides} memory` +
    `${cost ? `: ${unitCostText(cost)}` : ""}.${releases(used, growth)}`;
}

/** Part of the memory belongs to the set itself, so a figure for each descriptor would mislead. */
function unitCostText({ bytesPerSet, descriptorsPerSet, isUpperBound }: UnitCost): string {
  const size = descriptorsPerSet
    ? ` of ${plural(Math.round(descriptorsPerSet), "descriptor")}`
    : "";
  return `${isUpperBound ? "at most" : "about"} ${
    number(bytesPerSet)
  } bytes for an extra set${size}`;
}

function releases(used: number, { releasedBytes: { reset, destroy } = {} }: Growth): string {
  const amount = (released: number): string =>
    released === 0 ? "none of it" : released >= 0.95 * used ? "all of it" : bytes(released);
  const byReset = typeof reset === "number" ? ` A reset released ${amount(reset)}.` : "";
  if (typeof destroy !== "number" || (reset ?? 0) >= 0.95 * used) return byReset;
  return `${byReset} Destroying the pool released ${amount(destroy)}.`;
}

/** The finding for a pool whose memory kept rising while its contents did not. */
export function* steadyLoadFindings(trend: MemoryTrend, record: PoolRecord): Generator<Finding> {
  const rise = trend.unexplainedRise;
  if (rise === undefined) return;
  const { step, unit, at, bytes: used } = trend.read();
  yield makeFinding(
    "silent-growth",
    `${subject(record)} grew at a steady load in step ${step}. The driver's memory rose by ` +
      `${bytes(used.at(-1)!)} in ${plural(at.at(-1)!, unit)}, and was still rising by about ` +
      `${bytes(rise)} per ${unit} at the end.`,
    {
      pool: record.spec.name,
      rule: "The specification does not say when a driver reuses the memory of released sets.",
      advice: "Run the step for longer, to see whether the rise ends. If it does not, reset or " +
        "recreate the pool regularly.",
    },
  );
}

/** The findings about memory that stays allocated after a pool is reset or destroyed. */
export function* memoryFindings(record: PoolRecord): Generator<Finding> {
  const { growth } = record;
  if (growth === undefined) return;
  for (const side of SIDES) {
    const grew = growth.grew[side] ?? 0;
    // The growth must be well above the noise, because this finding may be read as a driver bug.
    if (grew < 4 * MEMORY_RESOLUTION) continue;
    if (growth.returnedByReset?.[side] === null) continue;
    const afterReset = grew - (growth.returnedByReset?.[side] ?? 0);
    const afterDestroy = afterReset - (growth.returnedByDestroy?.[side] ?? 0);
    if (typeof growth.returnedByDestroy?.[side] === "number" && afterDestroy > grew / 2) {
      yield kept(record, growth, side, afterDestroy, "destroyed");
    } else if (growth.returnedByReset && afterReset > grew / 2) {
      yield kept(record, growth, side, afterReset, "reset");
    }
  }
}

function kept(
  record: PoolRecord,
  growth: Growth,
  side: typeof SIDES[number],
  amount: number,
  event: "reset" | "destroyed",
): Finding {
  return makeFinding(
    "memory-kept",
    `${subject(record)} used ${bytes(growth.grew[side]!)} of ${side} memory for ` +
      `${plural(growth.sets, "set")}, and ${bytes(amount)} stayed allocated when it was ${event}.`,
    {
      ...event === "reset" &&
        { severity: "info", fault: "nobody", advice: "Destroy the pool to release its memory." },
    },
  );
}
