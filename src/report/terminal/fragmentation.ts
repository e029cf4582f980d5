import { quote } from "../../base/text/suggest.ts";
import { number, series } from "../../base/text/words.ts";
import type { LargestServed } from "../../model/format/result.ts";
import { paramsText, runsOf } from "../../model/format/runs.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Row } from "../compare/rows.ts";
import { allocatableShare, caveatText, worstBeside, worstPoint } from "../worst_point.ts";
import { BLOCKS_NOTE, blocksText, unitOf } from "./free_blocks.ts";
import type { Section, SectionEntry } from "./section.ts";

/** The points that one driver measured in one pool. */
interface DriverPoints {
  /** Names the scenario, the combination and the pool. */
  pool: string;
  driver: string;
  points: LargestServed[];
  /** A broken guarantee in this pool was confirmed as a driver bug. */
  hasBug: boolean;
}

/** Each measured pool's worst point on each driver, the most fragmented pool first. */
export function fragmentationSection({ rows, columns }: Comparison): Section {
  const measured = rows.flatMap((row) =>
    Array.from(Map.groupBy(measuredIn(row), ({ pool }) => pool).values(), (own) => ({
      own,
      isBuiltIn: row.isBuiltIn,
      worst: worstPoint(own.flatMap(({ points }) => points)),
    }))
  ).sort((a, b) =>
    +a.isBuiltIn - +b.isBuiltIn || allocatableShare(a.worst) - allocatableShare(b.worst)
  );
  const entries = measured.map(({ own, worst, isBuiltIn }): SectionEntry => {
    const title = `${own[0]!.pool}, in ${unitOf(worst)}`;
    const printer = (withBlocks: boolean): SectionEntry["full"] => (text) => {
      const figures = figuresOf(own, worst);
      if (columns.length > 1) {
        text.paragraph(`${title}:`).table(
          figures.map(({ figure, drivers }) => [figure, drivers]),
          4,
        );
      } else text.paragraph(`${title}: ${figures[0]!.figure}`, 2, 2);
      const sentences = figures.filter(({ blocks }) => withBlocks && blocks)
        .map(({ drivers, blocks }) => `On ${drivers}, the free space was ${blocks}.`);
      for (const sentence of sentences) text.paragraph(sentence, 4, 2);
      if (sentences.length > 0) text.paragraph(`The ${BLOCKS_NOTE}.`, 4, 0, "dim");
    };
    return { full: printer(true), brief: printer(!isBuiltIn) };
  });
  const isFragmented = measured.some(({ worst }) => allocatableShare(worst) < 1);
  return {
    title: `${
      isFragmented ? "Fragmentation: the" : "The"
    } largest allocatable set, at the worst point`,
    entries,
    cap: measured.some(({ isBuiltIn }) => !isBuiltIn) ? 2 : 1,
    noun: "pool",
  };
}

function measuredIn({ name, runs }: Row): DriverPoints[] {
  return runs.flatMap(({ result, label: driver }) =>
    runsOf(result).flatMap(({ params, pools }) =>
      pools.flatMap(({ name: pool, largestServed: points = [] }) =>
        points.length === 0 ? [] : {
          pool: [name, paramsText(params), `pool ${quote(pool)}`].filter(Boolean).join(", "),
          driver,
          points,
          hasBug: result.findings.some((one) =>
            one.id === "broken-guarantee" && one.fault === "driver" && one.pool === pool
          ),
        }
      )
    )
  );
}

/** Each figure, with the drivers that have it. */
function figuresOf(
  measured: DriverPoints[],
  overall: LargestServed,
): Record<"figure" | "blocks" | "drivers", string>[] {
  const worst = Array.from(Map.groupBy(measured, ({ driver }) => driver), ([driver, own]) => {
    const point = worstBeside(own.flatMap(({ points }) => points), overall);
    const figure = pointText(point, overall, own[0]!.hasBug);
    return { driver, point, figure, blocks: allocatableShare(point) < 1 ? blocksText(point) : "" };
  }).sort((a, b) => allocatableShare(a.point) - allocatableShare(b.point));
  return Array.from(
    Map.groupBy(worst, ({ figure, blocks }) => figure + blocks).values(),
    (same) => ({ ...same[0]!, drivers: series(same.map(({ driver }) => driver)) }),
  );
}

function pointText(point: LargestServed, overall: LargestServed, hasBug: boolean): string {
  const { largest, free, type, afterBrokenGuarantee } = point;
  const unit = type === overall.type ? "" : ` ${unitOf(point)}`;
  const caveat = afterBrokenGuarantee && hasBug
    ? "after a driver bug, not fragmentation"
    : caveatText(point);
  return `largest ${number(largest)}, free ${number(free)}${unit}${caveat ? ` (${caveat})` : ""}`;
}
