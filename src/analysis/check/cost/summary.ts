// Summarises the counted calls and their time in the driver for a report.

import { duration, number, plural, rate } from "../../../base/text/words.ts";
import type { Checked } from "../../../model/format/checked.ts";
import type { Cost, TimedCallSite } from "../../../model/format/cost.ts";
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

/**
 * Returns the most expensive call sites, the cost per frame, and any pool churn. The call stacks
 * must already be symbolized.
 */
export function summarise(costs: CallCosts): CostSummary {
  const { callSites, frames, isTimed } = costs.finish();
  // The timer's overhead was subtracted from each time, so a sum of very short times may be
  // negative.
  const shown = ({ calls, driverNs }: CostTally): Pick<Cost, "calls" | "driverNs"> => (
    { calls, driverNs: isTimed ? Math.max(0, driverNs) : undefined }
  );
  const siteOf = ({ call, stack = [] }: CallSiteCost, tally: CostTally): TimedCallSite => (
    { call, stack: stack.slice(0, MAX_DEPTH), ...shown(tally) }
  );
  const called = callSites.filter(({ total }) => total.calls > 0);
  if (called.length === 0) return { findings: [] };
  const sites = Array.from(Map.groupBy(called, keyOf).values(), (same) => {
    const { calls } = CostTally.of(same.flatMap((callSite) => frames.tallies.get(callSite) ?? []));
    return {
      ...siteOf(same[0]!, CostTally.of(same.map(({ total }) => total))),
      callsPerFrame: frames.count > 0 ? +(calls / frames.count).toPrecision(4) : undefined,
    };
  }).sort((a, b) => (b.driverNs ?? 0) - (a.driverNs ?? 0) || b.calls - a.calls);
  const creationSites = Map.groupBy(
    frames.churn.churningSites(frames.count),
    ({ callSite }) => keyOf(callSite),
  );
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
    findings: [...creationSites.values()].sort((a, b) => poolsOf(b) - poolsOf(a))
      .map((same) => churnFinding(same, frames, isTimed)),
  };
}

/** A compiler may emit several calls for one source line, and those count as one call site. */
function keyOf({ call, stack = [] }: CallSiteCost): string {
  const frames = stack.slice(0, MAX_DEPTH)
    .map(({ function: name, file, line, module, offset }) => [name, file, module, line ?? offset]);
  return JSON.stringify([call, frames]);
}

function worstOf(
  { worst }: Frames,
  siteOf: (callSite: CallSiteCost, tally: CostTally) => TimedCallSite,
): NonNullable<Cost["frames"]>["worst"] {
  if (worst === undefined) return undefined;
  const callSites = [...worst.tallies].filter(([{ creationSite }]) => creationSite === undefined);
  const creations = callSites.flatMap(([{ call }, tally]) => call === "create-pool" ? tally : []);
  return {
    number: worst.number,
    calls: totalOf(worst.tallies).calls,
    poolsMade: CostTally.of(creations).calls,
    driverNs: worst.driverNs,
    dearest: siteOf(...callSites.reduce((a, b) => b[1].driverNs > a[1].driverNs ? b : a)),
  };
}

function poolsOf(creationSites: readonly CreationSite[]): number {
  return creationSites.reduce((sum, { pools }) => sum + pools, 0);
}

function churnFinding(same: CreationSite[], { unit, count }: Frames, isTimed: boolean): Finding {
  const span = Math.max(...same.map(({ span }) => span));
  const pools = rate(poolsOf(same) / span);
  const driverNs = same.reduce((sum, creationSite) => sum + creationSite.driverNs, 0);
  const time = `${duration(driverNs / span)} per ${unit}`;
  return makeFinding(
    "pool-churn",
    `The program creates and destroys ${pools} pool${pools === "1" ? "" : "s"} per ${unit}, over ` +
      `${span === count ? "all" : `${number(span)} of the`} ${
        plural(count, unit)
      } after start-up.` +
      (isTimed ? ` That takes ${time} in this driver; other drivers may take longer.` : ""),
    { stack: same[0]!.callSite.stack },
  );
}
