// From the counted calls to what a report says of their cost.

import { duration, number, plural, rate } from "../../../base/text/words.ts";
import type { Checked } from "../../../model/format/checked.ts";
import type { CallSite, Cost } from "../../../model/format/cost.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { CallCosts } from "./costs.ts";
import { type Frames, totalOf } from "./frames.ts";
import { type CallSiteCost, CostTally } from "./tally.ts";
import type { CreationSite } from "./turnover.ts";

const MAX_SITES = 32;
const MAX_DEPTH = 16;

export interface CostSummary extends Pick<Checked, "sites" | "cost"> {
  findings: Finding[];
}

/** The stacks must have their lines by now. */
export function summarise(costs: CallCosts): CostSummary {
  const { places, frames, isTimed } = costs.finish();
  // The clock's own cost was taken from each time, so a sum of very short ones may be below 0.
  const shown = ({ calls, driverNs }: CostTally): Pick<Cost, "calls" | "driverNs"> => (
    { calls, driverNs: isTimed ? Math.max(0, driverNs) : undefined }
  );
  const siteOf = ({ call, stack = [] }: CallSiteCost, tally: CostTally): CallSite => (
    { call, stack: stack.slice(0, MAX_DEPTH), ...shown(tally) }
  );
  const called = places.filter(({ total }) => total.calls > 0);
  if (called.length === 0) return { findings: [] };
  const sites = Array.from(Map.groupBy(called, keyOf).values(), (same) => {
    const { calls } = CostTally.of(same.flatMap((place) => frames.tallies.get(place) ?? []));
    return {
      ...siteOf(same[0]!, CostTally.of(same.map(({ total }) => total))),
      callsPerFrame: frames.count > 0 ? +(calls / frames.count).toPrecision(4) : undefined,
    };
  }).sort((a, b) => (b.driverNs ?? 0) - (a.driverNs ?? 0) || b.calls - a.calls);
  const makers = Map.groupBy(frames.churn.steadyMakers(frames.count), ({ place }) => keyOf(place));
  return {
    sites: sites.slice(0, MAX_SITES),
    cost: {
      ...shown(CostTally.of(called.map(({ total }) => total))),
      omittedSites: Math.max(0, sites.length - MAX_SITES),
      frames: frames.count === 0 ? undefined : {
        unit: frames.unit,
        count: frames.count,
        ...shown(totalOf(frames.tallies)),
        worst: worstOf(frames, siteOf),
      },
    },
    findings: [...makers.values()].sort((a, b) => poolsOf(b) - poolsOf(a))
      .map((same) => churnFinding(same, frames, isTimed)),
  };
}

/** A compiler may make several calls of one line, and those count as one place. */
function keyOf({ call, stack = [] }: CallSiteCost): string {
  const frames = stack.slice(0, MAX_DEPTH)
    .map(({ function: name, file, line, module, offset }) => [name, file, module, line ?? offset]);
  return JSON.stringify([call, frames]);
}

function worstOf(
  { worst }: Frames,
  siteOf: (place: CallSiteCost, tally: CostTally) => CallSite,
): NonNullable<Cost["frames"]>["worst"] {
  if (worst === undefined) return undefined;
  const places = [...worst.tallies].filter(([{ maker }]) => maker === undefined);
  const made = places.flatMap(([{ call }, tally]) => call === "create-pool" ? tally : []);
  return {
    number: worst.number,
    calls: totalOf(worst.tallies).calls,
    poolsMade: CostTally.of(made).calls,
    driverNs: worst.driverNs,
    dearest: siteOf(...places.reduce((a, b) => b[1].driverNs > a[1].driverNs ? b : a)),
  };
}

function poolsOf(makers: readonly CreationSite[]): number {
  return makers.reduce((sum, { pools }) => sum + pools, 0);
}

function churnFinding(same: CreationSite[], { unit, count }: Frames, isTimed: boolean): Finding {
  const span = Math.max(...same.map(({ span }) => span));
  const pools = rate(poolsOf(same) / span);
  const driverNs = same.reduce((sum, maker) => sum + maker.driverNs, 0);
  const time = `${duration(driverNs / span)} a ${unit}`;
  return makeFinding(
    "pool-churn",
    `The program makes and destroys ${pools} pool${pools === "1" ? "" : "s"} a ${unit}, over ` +
      `${span === count ? "all" : `${number(span)} of the`} ${
        plural(count, unit)
      } after start-up.` +
      (isTimed ? ` That takes ${time} in the driver that it ran on; another may take longer.` : ""),
    { stack: same[0]!.place.stack },
  );
}
