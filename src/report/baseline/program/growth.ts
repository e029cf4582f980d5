// Compares each pool's peak use, and the memory that it reserves on a driver.

import { bytes, number, percent } from "../../../base/text/words.ts";
import type { PoolMemory, Reservation } from "../../../model/format/pool_memory.ts";
import { WHOLE_RUN } from "../../check/stable_names.ts";
import { type Change, isRegression } from "../changes.ts";
import { showsLess } from "./coverage.ts";
import { pairUp } from "./pair_up.ts";
import { type Figures, peaksOf } from "./peaks.ts";
import { isOnBothSides, type MatchedPools, type Side } from "./pools.ts";
import type { ProgramPair } from "./program_pair.ts";

interface Measure {
  kind: string;
  format: (value: number) => string;
}

const PEAK: Measure = { kind: "peak", format: number };
const RESERVED: Measure = { kind: "reserved-bytes", format: bytes };

export function compareGrowth(pair: ProgramPair, maxGrowth: number | undefined): void {
  const { before, after } = pair;
  const matches = pair.pools.filter(isOnBothSides);
  for (const match of matches) {
    compareSites(pair, match.subject, PEAK, peaksOf(pair, match), maxGrowth);
  }
  const drivers = [...before.memory ?? [], ...after.memory ?? []].map(({ driver }) => driver);
  for (const driver of new Set(drivers)) {
    const [old, current] = [before, after].map(({ memory }) =>
      memory?.find((one) => one.driver === driver && one.reservedBytes !== null)
    );
    if (old && current) compareMemory(pair, matches, { before: old, after: current }, maxGrowth);
    else pair.skip(WHOLE_RUN, `reserved bytes on ${driver}: not measured in both runs`);
  }
}

function compareMemory(
  pair: ProgramPair,
  matches: readonly MatchedPools[],
  memory: Record<Side, PoolMemory>,
  maxGrowth: number | undefined,
): void {
  const label = `reserved bytes on ${memory.after.driver}`;
  const compare = (subject: string, of: (side: Side) => Reservation[], limit?: number): void => {
    const [old, current] = [of("before"), of("after")];
    if (old.length + current.length === 0) return;
    const isMeasured = (some: Reservation[]): boolean =>
      some.length > 0 && some.every((one) => one.reservedBytes !== null && !one.unmeasuredPools);
    if (!isMeasured(old) || !isMeasured(current)) {
      return pair.skip(subject, `${label}: not measured in both runs`);
    }
    const figures = ({ reservedBytes }: Reservation): Figures => new Map([[label, reservedBytes!]]);
    compareSites(pair, subject, RESERVED, [old.map(figures), current.map(figures)], limit);
  };
  for (const match of matches) {
    const sitesOf = (side: Side): Reservation[] =>
      memory[side].sites.filter(({ name }) => pair.poolsNamed(side, name) === match);
    compare(match.subject, sitesOf, maxGrowth);
  }
  // The total also covers the sites that are too small to be listed. It is judged only if neither
  // an added pool nor a listed one explains its growth.
  const isExplained = pair.pools.some(({ subject, before, after }) =>
    after.length > before.length ||
    pair.changesOf(subject).some((one) => one.title.startsWith(label) && isRegression(one))
  );
  compare(WHOLE_RUN, (side) => [memory[side]], isExplained ? undefined : maxGrowth);
}

/**
 * Compares creation sites that only their lines tell apart. Those with equal figures are taken to
 * be the same. The others are paired by rank, in the way that shows the least growth, so that no
 * reordering of lines can show any.
 */
function compareSites(
  pair: ProgramPair,
  subject: string,
  measure: Measure,
  [before, after]: [Figures[], Figures[]],
  maxGrowth: number | undefined,
): void {
  const labels = new Set([...before, ...after].flatMap((figures) => [...figures.keys()]));
  const { removed, added } = pairUp(before, after, [
    (a, b) => labels.values().every((label) => (a.get(label) ?? 0) === (b.get(label) ?? 0)),
  ]);
  const count = Math.min(removed.length, added.length);
  if (count === 0) return;
  if (removed.length !== added.length) {
    pair.skip(subject, "its number of creation sites changed, so its growth is a lower bound");
  }
  for (const label of labels) {
    const ranked = (sites: Figures[]): number[] =>
      sites.map((figures) => figures.get(label) ?? 0).sort((a, b) => a - b);
    const old = ranked(removed).slice(-count);
    const steps = ranked(added).slice(0, count).map((value, i) => ({ from: old[i]!, to: value }))
      .filter(({ from, to }) => from !== to && (to > from || removed.length === added.length));
    const largest = steps.sort((a, b) => b.to * a.from - a.to * b.from)[0];
    if (largest === undefined) continue;
    const grew = largest.to > largest.from;
    if (grew ? showsLess(pair.before, pair.after) : showsLess(pair.after, pair.before)) {
      pair.skip(subject, `${label}: the ${grew ? "baseline" : "new run"} ended early`);
    } else {
      pair.add({ subject, ...growthOf(label, measure, largest, maxGrowth) });
    }
  }
}

function growthOf(
  label: string,
  { kind, format }: Measure,
  { from, to }: { from: number; to: number },
  maxGrowth: number | undefined,
): Omit<Change, "subject"> {
  const share = Math.abs(to - from) / from;
  // The margin keeps a change of exactly the limit from exceeding it by a rounding error.
  const isPastLimit = maxGrowth !== undefined && share > maxGrowth + 1e-12;
  return {
    direction: !isPastLimit ? "neutral" : to > from ? "worse" : "better",
    kind,
    title: `${label} ${to > from ? "grew" : "fell"}`,
    before: format(from),
    after: format(to),
    amount: {
      before: from,
      after: to,
      text: `${to > from ? "+" : "-"}${from === 0 ? format(to) : percent(share)}`,
    },
  };
}
