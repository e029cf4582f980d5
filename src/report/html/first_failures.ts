// What a pool looked like at its first fragmentation failure, on each driver.

import { plural } from "../../base/text/words.ts";
import type { FirstFailurePoint } from "../../model/format/fragmentation.ts";
import { runText } from "../../model/format/runs.ts";
import { equalSamples } from "../compare/rate_contrast.ts";
import type { PoolRates, ScenarioRates } from "../compare/rates.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, markup } from "../markup.ts";
import { tightestPoint } from "../tightest_point.ts";
import { type DriverGroup, markedNames } from "./drivers.ts";
import { BLOCKS_NOTE, blocksPicture, requestText } from "./free_blocks.ts";
import { card, disclosure, restInJson } from "./parts.ts";
import { driversOf } from "./rate_lines.ts";

const MAX_UNFOLDED = 2;
const MAX_PICTURES = 24;

interface Picture {
  group: DriverGroup;
  combination: number;
  seed: number;
  points: FirstFailurePoint[];
}

function picturesOf(rates: ScenarioRates, pool: PoolRates): Picture[] {
  return pool.cells.flatMap((bySample, combination) =>
    equalSamples([bySample], ({ atFirstFailure }) => atFirstFailure).flatMap((same) => {
      const failure = bySample[same[0]!]?.atFirstFailure;
      return failure ? { group: driversOf(rates, same), combination, ...failure } : [];
    })
  ).filter(({ points }) => points.some(({ freeBlocks }) => freeBlocks));
}

function mostFree({ points }: Picture): number {
  return Math.max(...points.map(({ free }) => free));
}

/** `leading` is small enough to stand beside the chart of `layout`, and `others` is folded. */
export function firstFailures(
  rates: ScenarioRates,
  { pool, layout }: { pool: PoolRates; layout: string },
  columns: readonly Column[],
): { leading: Content; others: Content } {
  const isOfLayout = ({ points }: Picture): boolean =>
    points.some(({ failedSet }) => failedSet.layout === layout);
  const pictures = picturesOf(rates, pool)
    .sort((a, b) => +isOfLayout(b) - +isOfLayout(a) || mostFree(b) - mostFree(a));
  // Each driver is shown first where that layout failed with the most descriptors free.
  const byDriver = Map.groupBy(pictures, ({ group }) => group[0]).values();
  const leading = Array.from(byDriver, ([first]) => first!).slice(0, MAX_UNFOLDED);
  const others = pictures.filter((picture) => !leading.includes(picture))
    .sort((a, b) => a.combination - b.combination);
  const cards = (chosen: readonly Picture[]): Content =>
    markup`<div class="cards">${
      chosen.map(({ group, combination, seed, points }) =>
        card(markedNames(group, columns), [
          markup`<small>With ${
            runText({ params: rates.combinations[combination]!, seed })
          }</small>`,
          requestText(points),
          blocksPicture(tightestPoint(points.filter(({ freeBlocks }) => freeBlocks))),
        ])
      )
    }</div>`;
  return {
    leading: leading.length > 0 && markup`<div><h3 class="label">Free blocks at the first
      fragmentation failure</h3>${cards(leading)}${BLOCKS_NOTE}</div>`,
    others: others.length > 0 && disclosure(`Free blocks in ${plural(others.length, "more run")}`, [
      cards(others.slice(0, MAX_PICTURES)),
      restInJson(others.length - MAX_PICTURES),
    ]),
  };
}
