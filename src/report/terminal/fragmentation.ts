import type { LargestServed } from "../../format/result.ts";
import { quote } from "../../text/suggest.ts";
import { number, series } from "../../text/words.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Section, sentenceEntry } from "./fit.ts";

/** The points that one driver measured in one pool. */
interface Measured {
  driver: string;
  points: LargestServed[];
}

/** Each measured pool at its worst on each driver, the most fragmented pool first. */
export function fragmentationSection({ rows, columns }: Comparison): Section {
  const pools = rows.flatMap(({ name, cells }) => {
    const measured = cells.flatMap(({ result }, column) =>
      (result?.pools ?? []).flatMap(({ name: pool, largestServed: points = [] }) =>
        points.length > 0 ? [{ pool, driver: columns[column]!.label, points }] : []
      )
    );
    return Array.from(Map.groupBy(measured, ({ pool }) => pool), ([pool, own]) => {
      const worst = worstOf(own.flatMap(({ points }) => points));
      const figures = figuresOf(own, worst, columns.length > 1);
      return { worst, sentence: `${name}, pool ${quote(pool)}: ${figures}` };
    });
  });
  const entries = pools.sort((a, b) => servedShare(a.worst) - servedShare(b.worst))
    .map(({ sentence }) => sentenceEntry(sentence));
  return { title: "Fragmentation, at its worst", entries, lead: 2 };
}

/** A search that a limit stopped met no refusal, so it shows no fragmentation. */
function servedShare({ free, largest, bound }: LargestServed): number {
  return bound !== undefined || free === 0 ? 1 : largest / free;
}

function worstOf(points: readonly LargestServed[]): LargestServed {
  return points.reduce((worst, point) =>
    (servedShare(point) - servedShare(worst) || worst.free - point.free) < 0 ? point : worst
  );
}

function figuresOf(measured: Measured[], overall: LargestServed, named: boolean): string {
  const worst = measured.map(({ driver, points }) => {
    const own = worstOf(points);
    // Among equally bad points, the one that the other drivers show is the easiest to compare.
    const shared = points.find(({ call, type }) => call === overall.call && type === overall.type);
    return { driver, point: shared && servedShare(shared) === servedShare(own) ? shared : own };
  }).sort((a, b) => servedShare(a.point) - servedShare(b.point));
  const byFree = Map.groupBy(worst, ({ point }) => freeText(point));
  return Array.from(byFree, ([free, same]) => {
    const sizes = Array.from(
      Map.groupBy(same, ({ point }) => largestText(point)),
      ([size, own]) => named ? `${size} on ${series(own.map(({ driver }) => driver))}` : size,
    );
    return `${free} free, largest set served: ${sizes.join("; ")}.`;
  }).join(" ");
}

function freeText({ free, type }: LargestServed): string {
  return `${number(free)} ${type}${type === "inline_uniform_block" ? " bytes" : ""}`;
}

function largestText({ largest, bound }: LargestServed): string {
  return number(largest) + (bound === undefined ? "" : ` (limited by ${bound}, not fragmentation)`);
}
