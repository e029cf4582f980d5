// Divides the usage in a chart among the owners of the sets.

import type { UsageChart } from "../../../model/format/checked.ts";
import type { Origin } from "../history/layouts.ts";
import type { SetsByOrigin } from "../history/ownership.ts";
import { weigh } from "./breakdown.ts";
import type { OwnerGroups } from "./groups.ts";

/** Only this many colours are easy to tell apart. */
const MAX_BANDS = 4;

/**
 * Returns a band for each of the largest owners. `points` has the live sets at each point of the
 * chart.
 */
export function ownerBands(
  points: readonly SetsByOrigin[],
  limit: string,
  owners: OwnerGroups,
): UsageChart["holders"] {
  const series = new Map<Origin, number[]>();
  points.forEach((held, index) => {
    for (const { origin, amount } of weigh(held, limit)) {
      if (amount > 0) {
        series.getOrInsertComputed(origin, () => points.map(() => 0))[index]! += amount;
      }
    }
  });
  const parts = Array.from(
    series,
    ([origin, held]) => ({ origin, held, amount: Math.max(...held) }),
  );
  return owners.group(parts).map(({ owner, parts }) => ({
    ...owner,
    held: points.map((_, index) => parts.reduce((sum, { held }) => sum + held[index]!, 0)),
  })).sort((a, b) => Math.max(...b.held) - Math.max(...a.held)).slice(0, MAX_BANDS);
}
