// Reduces the recorded usage to charts with a bounded number of points.

import type { Checked, UsageChart } from "../../model/format/checked.ts";
import { POOL_STATES } from "../../model/format/terms.ts";
import { SETS } from "../../model/ledger/set_cost.ts";
import type { History } from "./history/history.ts";
import type { Origin } from "./history/layouts.ts";
import type { SetsByOrigin } from "./history/ownership.ts";
import {
  type AllocatorUsage,
  endOfCalls,
  type Levels,
  type Moment,
  unpack,
  type UsageRecorder,
} from "./history/usage.ts";
import { ownerBands } from "./owners/chart.ts";
import type { OwnerGroups } from "./owners/groups.ts";

const MAX_CHARTS = 24;
const MAX_POINTS = 120;

/** Returns a chart for each allocator, in order of the severity of its pools' states. */
export function usageCharts(
  history: History,
  { pools, programAllocators }: Pick<Checked, "pools" | "programAllocators">,
  owners: OwnerGroups,
): Checked["usageCharts"] {
  const states = new Map(
    [...pools, ...programAllocators].map(({ name, verdict }) => [name, verdict.state]),
  );
  // An unused pool's chart is the least informative, so it goes last.
  const order = POOL_STATES.toSorted((a, b) => +(a === "unused") - +(b === "unused"));
  const allocators = Array.from(
    Map.groupBy(history.pools.values(), (pool) => history.allocators.of(pool)),
    ([allocator, own]) => ({
      allocator,
      name: own[0]!.spec.name,
      state: order.find((state) => own.some(({ spec }) => states.get(spec.name) === state))!,
    }),
  ).filter(({ allocator }) => allocator !== undefined).sort((a, b) =>
    order.indexOf(a.state) - order.indexOf(b.state) || b.allocator.created - a.allocator.created ||
    b.allocator.peakSets - a.allocator.peakSets
  );
  const recorder = history.usage!;
  const end = { ...history.clock.now, call: recorder.calls };
  return {
    charts: allocators.slice(0, MAX_CHARTS).map(({ allocator, name, state }) => ({
      name,
      pools: allocator.created,
      state,
      ...chartOf(recorder.of(allocator), recorder, end, owners),
    })),
    omitted: Math.max(0, allocators.length - MAX_CHARTS),
  };
}

const NOTHING: Levels = { leastHeld: 0, mostHeld: 0, held: 0, mostDeclared: 0, declared: 0 };

/** Charts one limit of an allocator: a limit that ran out, or else the fullest. */
function chartOf(
  usage: AllocatorUsage,
  { moments }: UsageRecorder,
  end: Moment,
  owners: OwnerGroups,
): Omit<UsageChart, "name" | "pools" | "state"> {
  const parts = [...partsOf(usage, Infinity)];
  const kinds = new Set(parts.flatMap(({ usage }) => [...usage.limits.keys()]));
  const limits = Array.from(kinds, (name) => {
    const levels = levelsOf(parts, name, moments.length);
    const most = (key: keyof Levels): number => Math.max(...levels.map((level) => level[key]));
    return { name, held: most("mostHeld"), declared: most("mostDeclared"), levels };
  });
  const urgency = ({ name, held, declared }: typeof limits[number]): number =>
    (parts.some(({ usage }) => usage.exceeded.has(name)) ? 1e12 : 0) +
    held / Math.max(1, declared) +
    (name === SETS ? 1e-3 : 0);
  const ranOut = parts.flatMap(({ usage }) => [...usage.exceeded]).filter((name) =>
    !kinds.has(name)
  );
  for (const name of new Set(ranOut)) limits.push({ name, held: 0, declared: 0, levels: [] });
  const drawn = limits.reduce((a, b) => urgency(b) > urgency(a) ? b : a);

  const unit = end.frame > 1 ? "frame" : end.submit > 1 ? "submit" : "call";
  const length = end[unit] + 1;
  const count = Math.min(MAX_POINTS, length);
  const points = Array.from(
    { length: count },
    () => ({
      least: Infinity,
      held: 0,
      declared: 0,
      refused: 0,
      unserved: 0,
      moment: -1,
      isIdle: false,
    }),
  );
  const pointAt = (time: number): number => Math.floor(time * count / length);
  const raise = (
    from: number,
    to: number,
    moment: number,
    levels: Levels,
    isIdle = false,
  ): void => {
    const [least, held, declared] = isIdle
      ? [levels.held, levels.held, levels.declared]
      : [levels.leastHeld, levels.mostHeld, levels.mostDeclared];
    for (const point of to > from ? points.slice(pointAt(from), pointAt(to - 1) + 1) : []) {
      if (held > point.held) Object.assign(point, { moment, isIdle });
      point.least = Math.min(point.least, least);
      point.held = Math.max(point.held, held);
      point.declared = Math.max(point.declared, declared);
    }
  };
  moments.forEach((moment, index) => {
    const levels = drawn.levels[index] ?? NOTHING;
    const [start, next] = [moment[unit], moments[index + 1]?.[unit] ?? length];
    const idleFrom = Math.min(endOfCalls(start), Math.max(next, start + 1));
    raise(start, idleFrom, index, levels);
    raise(idleFrom, next, index, levels, true);
    for (const { usage } of parts) {
      points[pointAt(start)]!.refused += usage.failed.get(index) ?? 0;
      points[pointAt(start)]!.unserved += usage.unrecovered.get(index) ?? 0;
    }
  });
  const column = (key: keyof UsageChart["points"]): number[] => points.map((point) => point[key]);
  const columns = {
    least: points.map(({ least, held }) => Math.min(least, held)),
    held: column("held"),
    declared: column("declared"),
    refused: column("refused"),
    unserved: column("unserved"),
  };
  const totals = limits.map(({ name, held, declared }) => ({ name, held, declared }));
  const bands = ownerBands(heldAt(points, parts, owners.layouts.origins), drawn.name, owners);
  return { budgets: totals, budget: drawn.name, unit, length, points: columns, holders: bands };
}

/**
 * Returns the live sets by origin when each point was at its highest, which is either during a
 * moment's calls or in the idle time after them.
 */
function heldAt(
  points: readonly { moment: number; isIdle: boolean }[],
  parts: AllocatorUsage["parts"],
  origins: readonly Origin[],
): SetsByOrigin[] {
  const records = parts.map(({ usage, until }) => ({ rows: usage.ownerRows, until }));
  return points.map(({ moment, isIdle }) =>
    records.flatMap(({ rows, until }) => {
      const row = moment < until ? rows.findLast((row) => row.moment <= moment) : undefined;
      return row ? unpack(row.moment === moment && !isIdle ? row.most : row.left, origins) : [];
    })
  );
}

/** Yields an allocator's record, and the records of all allocators that were merged into it. */
function* partsOf(
  usage: AllocatorUsage,
  until: number,
): Generator<AllocatorUsage["parts"][number]> {
  yield { usage, until };
  for (const part of usage.parts) yield* partsOf(part.usage, part.until);
}

/** Returns the levels of one limit in each moment, summed over the parts. */
function levelsOf(parts: AllocatorUsage["parts"], kind: string, moments: number): Levels[] {
  const levels = Array.from({ length: moments }, () => ({ ...NOTHING }));
  for (const { usage, until } of parts) {
    const rows = usage.limits.get(kind)?.rows ?? [];
    rows.forEach((row, index) => {
      const next = Math.min(rows[index + 1]?.moment ?? moments, until);
      for (let moment = row.moment; moment < next; moment++) {
        const level = levels[moment]!;
        level.leastHeld += moment === row.moment ? row.leastHeld : row.held;
        level.mostHeld += moment === row.moment ? row.mostHeld : row.held;
        level.mostDeclared += moment === row.moment ? row.mostDeclared : row.declared;
        level.held += row.held;
        level.declared += row.declared;
      }
    });
  }
  return levels;
}
