// Divides what a chart shows among the places that held it.

import type { UsageChart } from "../../../model/format/checked.ts";
import type { Origin } from "../history/layouts.ts";
import type { Held } from "../history/ownership.ts";
import { weigh } from "./breakdown.ts";
import type { OwnerGroups } from "./groups.ts";

/** As many as there are colours that are easy to tell apart. */
const MAX_BANDS = 4;

/** `points` has what was held at each point of the chart. */
export function holderBands(
  points: readonly Held[],
  budget: string,
  places: OwnerGroups,
): UsageChart["holders"] {
  const series = new Map<Origin, number[]>();
  points.forEach((held, index) => {
    for (const { origin, amount } of weigh(held, budget)) {
      if (amount > 0) {
        series.getOrInsertComputed(origin, () => points.map(() => 0))[index]! += amount;
      }
    }
  });
  const parts = Array.from(
    series,
    ([origin, held]) => ({ origin, held, amount: Math.max(...held) }),
  );
  return places.group(parts).map(({ place, parts }) => ({
    ...place,
    held: points.map((_, index) => parts.reduce((sum, { held }) => sum + held[index]!, 0)),
  })).sort((a, b) => Math.max(...b.held) - Math.max(...a.held)).slice(0, MAX_BANDS);
}
