import type { AllocatorResult } from "../../format/result.ts";
import { byFirstDifference } from "../../support/order.ts";
import { quote } from "../../support/suggest.ts";
import { duration, number, percent, plural, series } from "../../support/words.ts";
import type { Column, Row } from "./rows.ts";

/** The allocators of one frames step. */
export interface AllocatorComparison {
  scenario: string;
  step: string;
  /** Best first, for each driver that completed the scenario. */
  rankings: { driver: string; allocators: AllocatorResult[] }[];
  recommended: string | null;
  reason: string;
}

/** Why an allocator cannot be relied on, if it cannot. */
export function flawOf(
  { unserved, layoutsTooLarge, leak, levelFromFrame }: AllocatorResult,
): string | undefined {
  if (layoutsTooLarge > 0) return "had no pool with room for one of the layouts";
  if (unserved > 0) return "left requests unserved";
  if (leak) return "never recycled its pool";
  if (levelFromFrame === null) return "had recycled nothing when the run ended";
}

/** Safe first, then not leaning on a driver's slack, then least reserved. Times vary, so play no part. */
function merit(results: AllocatorResult[]): number[] {
  const worst = (figure: (result: AllocatorResult) => number): number =>
    Math.max(...results.map(figure));
  return [
    worst((result) => flawOf(result) ? 1 : 0),
    worst(({ overcommitted }) => overcommitted > 0 ? 1 : 0),
    worst(({ peakCapacity }) => peakCapacity),
    worst(({ recoveredFailures }) => recoveredFailures),
  ];
}

function byMerit(a: AllocatorResult[], b: AllocatorResult[]): number {
  return byFirstDifference(merit(a), merit(b));
}

export function compareAllocators(
  columns: readonly Column[],
  { name, cells }: Row,
): AllocatorComparison[] {
  const entries = cells.flatMap(({ result }, column) =>
    result?.status !== "completed"
      ? []
      : result.allocators.map((one) => ({ ...one, driver: columns[column]!.label }))
  );
  const died = cells.flatMap(({ result }, column) =>
    result && result.status !== "completed" && result.status !== "skipped"
      ? [columns[column]!.label]
      : []
  );
  return Array.from(Map.groupBy(entries, ({ step }) => step), ([step, results]) => {
    const rankings = Array.from(
      Map.groupBy(results, ({ driver }) => driver),
      ([driver, allocators]) => ({
        driver,
        allocators: allocators.toSorted((a, b) => byMerit([a], [b])),
      }),
    );
    const verdict = died.length > 0
      ? {
        recommended: null,
        reason: `No recommendation: the scenario did not finish on ${series(died)}.`,
      }
      : recommend([...Map.groupBy(results, ({ name }) => name).values()].sort(byMerit));
    return { scenario: name, step, rankings, ...verdict };
  });
}

type Entry = AllocatorResult & { driver: string };

/** `candidates` is best first, each with its results on every driver. */
function recommend(candidates: Entry[][]): Pick<AllocatorComparison, "recommended" | "reason"> {
  const rejections = candidates.flatMap((results) => {
    const flawed = results.filter(flawOf);
    const where = series(
      flawed.filter((one) => flawOf(one) === flawOf(flawed[0]!)).map(({ driver }) => driver),
    );
    return flawed.length > 0
      ? [`${quote(flawed[0]!.name)} ${flawOf(flawed[0]!)} on ${where}.`]
      : [];
  });
  const best = candidates[0]!;
  if (best.some(flawOf)) {
    return { recommended: null, reason: ["None is safe.", ...rejections].join(" ") };
  }

  const most = (figure: (result: Entry) => number): number => Math.max(...best.map(figure));
  const scope = best.length === 1 ? best[0]!.driver : `all ${best.length} drivers`;
  const budget = most(({ overcommitted }) => overcommitted) > 0
    ? "went over budget where a driver let it"
    : "stayed within budget";
  const reason =
    `Use ${quote(best[0]!.name)}: on ${scope} it served every request, ${budget}, and ` +
    `was level from frame ${number(most(({ levelFromFrame }) => levelFromFrame!))} of ` +
    `${number(best[0]!.frames)}, with at most ${
      plural(most(({ peakPools }) => peakPools), "pool")
    } ` +
    `and ${number(most(({ peakCapacity }) => peakCapacity))} descriptors ` +
    `(${percent(most(({ wastedShare }) => wastedShare))} wasted) and a median frame of at most ` +
    `${duration(most(({ frameTime }) => frameTime.medianNs))}.`;
  return { recommended: best[0]!.name, reason: [reason, ...rejections].join(" ") };
}
