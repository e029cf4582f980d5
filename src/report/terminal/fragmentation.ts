import { quote } from "../../base/text/suggest.ts";
import { number, series } from "../../base/text/words.ts";
import type { LargestServed } from "../../model/format/result.ts";
import type { Comparison } from "../compare/comparison.ts";
import { allocatableShare, worstBeside, worstPoint } from "../worst_point.ts";
import type { Entry, Section } from "./section.ts";

/** The points that one driver measured in one pool. */
interface DriverPoints {
  driver: string;
  points: LargestServed[];
}

/** Each measured pool's worst point on each driver, the most fragmented pool first. */
export function fragmentationSection({ rows, columns }: Comparison): Section {
  const pools = rows.flatMap(({ name, runs }) => {
    const measured = runs.flatMap(({ result, label }) =>
      result.pools.flatMap(({ name: pool, largestServed: points = [] }) =>
        points.length > 0 ? [{ pool, driver: label, points }] : []
      )
    );
    return Array.from(Map.groupBy(measured, ({ pool }) => pool), ([pool, own]) => {
      const worst = worstPoint(own.flatMap(({ points }) => points));
      const title = `${name}, pool ${quote(pool)}, in ${unitOf(worst)}`;
      const figures = figuresOf(own, worst);
      const entry: Entry = {
        full: (text) =>
          columns.length > 1
            ? text.paragraph(`${title}:`).table(figures, 4)
            : text.paragraph(`${title}: ${figures[0]![0]}`, 2, 2),
      };
      return { worst, entry };
    });
  });
  const entries = pools.sort((a, b) => allocatableShare(a.worst) - allocatableShare(b.worst))
    .map(({ entry }) => entry);
  return {
    title: "Fragmentation: the largest allocatable set, at the worst point",
    entries,
    cap: 2,
    noun: "pool",
  };
}

/** Each figure, with the drivers that have it. */
function figuresOf(measured: DriverPoints[], overall: LargestServed): [string, string][] {
  const worst = measured
    .map(({ driver, points }) => ({ driver, point: worstBeside(points, overall) }))
    .sort((a, b) => allocatableShare(a.point) - allocatableShare(b.point));
  return Array.from(
    Map.groupBy(worst, ({ point }) => pointText(point, overall)),
    ([figure, same]) => [figure, series(same.map(({ driver }) => driver))],
  );
}

function unitOf({ type }: LargestServed): string {
  return `${type} ${type === "inline_uniform_block" ? "bytes" : "descriptors"}`;
}

function pointText(point: LargestServed, overall: LargestServed): string {
  const { largest, free, type, bound } = point;
  const unit = type === overall.type ? "" : ` ${unitOf(point)}`;
  const limit = bound === undefined ? "" : ` (limited by ${bound}, not fragmentation)`;
  return `${number(largest)} of ${number(free)} free${unit}${limit}`;
}
