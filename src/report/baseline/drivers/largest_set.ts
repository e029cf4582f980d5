// Compares the largest set that could be allocated at each `measure` step.

import { meanInterval, sum } from "../../../analysis/statistics/student.ts";
import { quote } from "../../../base/text/suggest.ts";
import { number, plural, rate } from "../../../base/text/words.ts";
import type { LargestServed } from "../../../model/format/result.ts";
import { paramsText } from "../../../model/format/runs.ts";
import { isConclusive } from "../../worst_point.ts";
import type { Change } from "../changes.ts";
import type { RunPair, ScenarioPair } from "./pair_scenarios.ts";

/** A scan measures only one of its seeds, which has no interval, so it must change by this factor. */
const MIN_FACTOR_OF_ONE_SEED = 2;

interface PointPair {
  /** The pool, the descriptor type and the combination, in words. */
  where: string;
  seed: number;
  before: LargestServed;
  after: LargestServed;
}

/** Lists the part that fell the most, and the part that rose the most. */
export function largestSetChanges({ name, completed }: ScenarioPair): Change[] {
  const isSampled = new Set(completed.map(({ after }) => after.seed)).size > 1 &&
    completed.some(({ before, after }) => before.result.random || after.result.random);
  const parts = [...Map.groupBy(completed.flatMap(pointPairs), ({ where }) => where).values()];
  const changes = parts.flatMap((points) => changeOf(name, points, isSampled, parts.length) ?? []);
  return [...Map.groupBy(changes, ({ direction }) => direction).values()].map((same) => {
    const size = ({ amount }: Change): number => factorOf(amount!.before, amount!.after);
    const most = same.reduce((most, change) => size(change) > size(most) ? change : most);
    const others = same.length > 1 ? ` The most changed of ${number(same.length)} such cases.` : "";
    return { ...most, detail: most.detail + others };
  });
}

function pointPairs({ before, after }: RunPair): PointPair[] {
  const hasGaps = [before, after].some(({ result }) => result.pools.some((one) => one.unmeasured));
  return after.pools.flatMap(({ name, largestServed: news = [] }) => {
    const olds = before.pools.find((pool) => pool.name === name)?.largestServed ?? [];
    return news.flatMap((point, index): PointPair | [] => {
      // A failed allocation shifts the numbers of later calls, but not the order of the steps.
      const old = olds.length === news.length && !hasGaps
        ? olds[index]
        : olds.find(({ call, type }) => call === point.call && type === point.type);
      if (old?.type !== point.type) return [];
      // An inconclusive figure is only a lower bound, so the smaller one must be conclusive.
      if (!isConclusive(old.largest < point.largest ? old : point)) return [];
      const where = [`${point.type} in pool ${quote(name)}`, paramsText(after.params)];
      return {
        where: where.filter(Boolean).join(", "),
        seed: after.seed,
        before: old,
        after: point,
      };
    });
  });
}

/** The logarithm of the rise. It is 0 if a difference in free descriptors explains the change. */
function riseOf({ before, after }: PointPair): number {
  const rise = Math.log(Math.max(after.largest, 0.5) / Math.max(before.largest, 0.5));
  const shareRise = after.largest * before.free - before.largest * after.free;
  return Math.sign(shareRise) === Math.sign(rise) ? rise : 0;
}

function changeOf(
  subject: string,
  points: readonly PointPair[],
  isSampled: boolean,
  comparisons: number,
): Change | undefined {
  const seeds = [...Map.groupBy(points, ({ seed }) => seed).values()];
  const rises = seeds.map((same) => sum(same.map(riseOf)) / same.length);
  const sign = Math.sign(sum(rises));
  const interval = meanInterval(rises, comparisons);
  if (sign === 0 || (interval && interval.low <= 0 && interval.high >= 0)) return undefined;
  const [before, after] = shownFigures(points, sign);
  const factor = factorOf(before, after);
  const isInDoubt = isSampled && !interval && factor < MIN_FACTOR_OF_ONE_SEED;
  const size = sign > 0 ? "larger" : "smaller";
  const extent = factor >= 2 && factor < Infinity
    ? `${rate(factor)} times`
    : plural(Math.abs(after - before), "descriptor");
  const spread = interval &&
    ` Over all measurements of ${plural(seeds.length, "paired seed")}, it is ` +
      `${rate(Math.exp(interval.low))} to ${rate(Math.exp(interval.high))} times the baseline's.`;
  return {
    direction: isInDoubt ? "neutral" : sign > 0 ? "better" : "worse",
    kind: "largest-set",
    subject,
    title: `the largest set that can be allocated is ${size}`,
    before: plural(before, "descriptor"),
    after: plural(after, "descriptor"),
    amount: {
      before,
      after,
      text: `${extent} ${size}${isInDoubt ? ", in the one seed that was measured" : ""}`,
    },
    detail: `Measured for ${points[0]!.where}.${spread ?? ""}` +
      (isInDoubt ? " That may be noise. Without seeds, the comparison is exact." : ""),
  };
}

/** Each driver's smallest figure if those show the change, and otherwise the most changed point. */
function shownFigures(points: readonly PointPair[], sign: number): [number, number] {
  const smallest = (side: "before" | "after"): number =>
    points.reduce((least, point) => Math.min(least, point[side].largest), Infinity);
  const [before, after] = [smallest("before"), smallest("after")];
  if (Math.sign(after - before) === sign) return [before, after];
  const most = points.reduce((most, one) => sign * riseOf(one) > sign * riseOf(most) ? one : most);
  return [most.before.largest, most.after.largest];
}

function factorOf(a: number, b: number): number {
  return Math.max(a, b) / Math.min(a, b);
}
