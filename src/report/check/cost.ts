// The cost of a program's pool calls, as the terminal and the page both show it.

import { duration, number, plural, rate } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Cost, TimedCallSite } from "../../model/format/cost.ts";
import { briefLocationOf, isBinding } from "../../model/format/stacks.ts";

export interface CostRow {
  site: TimedCallSite;
  /** One for each heading. */
  cells: string[];
  /** The page's overview shows `name` and `amount` instead of `cells`. */
  name: string | undefined;
  amount: string;
  /** This call site's share of all driver time. A capture has no times, so it is the share of calls. */
  share: number;
}

export interface CostTable {
  /** The total cost, in one short sentence. */
  summary: string;
  worstFrame?: string;
  /** Says what the times include. It is absent for a capture, which has no times. */
  caveat?: string;
  headings: string[];
  /** The most expensive first. */
  rows: CostRow[];
  /** How many call sites have no row. */
  omitted: number;
}

/** Returns undefined for a scenario, or for a report from an earlier release. */
export function costTable(checked: Checked, maxRows: number): CostTable | undefined {
  const { sites = [], cost, validated } = checked;
  if (cost === undefined) return undefined;
  const { frames, driverNs } = cost;
  const columns = [
    column("Call", ({ call }) => call),
    column("Calls", ({ calls }) => number(calls)),
    frames && column(`Per ${frames.unit}`, ({ callsPerFrame = 0 }) => rate(callsPerFrame)),
    driverNs !== undefined && column("Driver time", (site) => duration(site.driverNs ?? 0)),
    sites.some(({ stack }) => stack.length > 0) &&
    column("Call site", (site) => nameOf(site, sites)),
  ].filter((one) => typeof one === "object");
  const rows = sites.slice(0, maxRows).map((site) => ({
    site,
    cells: columns.map(({ cell }) => cell(site)),
    name: site.stack.length > 0 ? nameOf(site, sites) : undefined,
    amount: plural(site.calls, "call") +
      (site.driverNs === undefined ? "" : `, ${duration(site.driverNs)}`),
    share: Math.min(1, driverNs ? (site.driverNs ?? 0) / driverNs : site.calls / cost.calls),
  }));
  return {
    summary: summaryOf(cost),
    worstFrame: frames && worstFrameOf(frames, sites),
    caveat: driverNs === undefined
      ? undefined
      : validated
      ? "The times include the validation layer; leave out --validate to time the driver alone."
      : "The times are for the driver that the program ran on; other drivers may differ greatly.",
    headings: columns.map(({ heading }) => heading),
    rows,
    omitted: sites.length - rows.length + cost.omittedSites,
  };
}

interface CostColumn {
  heading: string;
  cell(site: TimedCallSite): string;
}

function column(heading: string, cell: CostColumn["cell"]): CostColumn {
  return { heading, cell };
}

function summaryOf({ calls, driverNs, frames }: Cost): string {
  const time = (nanoseconds: number | undefined, count = 1): string =>
    nanoseconds === undefined ? "" : ` and ${duration(nanoseconds / count)} in the driver`;
  const inAll = `Pools cost ${plural(calls, "call")}${time(driverNs)} in all`;
  if (frames === undefined) return `${inAll}.`;
  const { unit, count } = frames;
  if (frames.calls === 0) return `${inAll}, with no pool calls in any ${unit} after start-up.`;
  const mean = rate(frames.calls / count);
  return `The average ${unit} costs ${mean} pool call${mean === "1" ? "" : "s"}${
    time(frames.driverNs, count)
  }.`;
}

function worstFrameOf(
  { unit, worst }: NonNullable<Cost["frames"]>,
  sites: readonly TimedCallSite[],
): string | undefined {
  if (worst === undefined) return undefined;
  const { calls, poolsMade, driverNs, dearest: mostExpensive } = worst;
  const made = poolsMade > 0 ? `, which created ${plural(poolsMade, "pool")}` : "";
  return `The slowest after start-up was ${unit} ${number(worst.number)}${made}: ` +
    `${duration(driverNs)} in ${
      plural(calls, "call")
    }. Its most expensive call was ${mostExpensive.call} in ${nameOf(mostExpensive, sites)}.`;
}

/**
 * Names a call site by its innermost frame. That frame may be a shared wrapper, so the caller that
 * distinguishes this call site from the others is added.
 */
function nameOf(site: TimedCallSite, sites: readonly TimedCallSite[]): string {
  const frames = framesOf(site);
  const depths = sites.filter(({ call }) => call === site.call).map(framesOf)
    .map((other) => frames.findIndex((frame, i) => frame !== other[i]));
  const [own, caller] = [frames[0], frames[Math.max(1, ...depths)]];
  return caller ? `${own} from ${caller}` : own ?? "an unknown call site";
}

function framesOf({ stack }: TimedCallSite): string[] {
  return stack.filter((frame) => !isBinding(frame)).map((frame) => {
    const location = briefLocationOf(frame);
    if (frame.function && frame.file) return `${frame.function} (${location})`;
    return frame.function ?? location;
  });
}
