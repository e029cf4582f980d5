import { bytes, number, plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding, Growth } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { subject } from "./phrases.ts";

const SIDES = ["host", "device"] as const;

/** A sentence that states the memory per set in the measured fill, or "" if that is unknown. */
export function costPerSet({ growth }: Pick<PoolRecord, "growth">): string {
  if (growth === undefined) return "";
  const costs = SIDES.filter((side) => (growth.grew[side] ?? 0) >= MEMORY_RESOLUTION)
    .map((side) => `${number(growth.grew[side]! / growth.sets)} bytes of ${side} memory`);
  return costs.length > 0 ? ` Each set used about ${costs.join(" and ")}.` : "";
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
