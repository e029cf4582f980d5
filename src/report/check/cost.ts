// What pools cost, as the terminal and the page both show it.

import { duration, number, plural, rate } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { CallSite, Cost } from "../../model/format/cost.ts";
import { briefLocationOf, isBinding } from "../../model/format/stacks.ts";

export interface CostRow {
  site: CallSite;
  /** One for each heading. */
  cells: string[];
  /** These two are for where there is no room for every cell. */
  place: string | undefined;
  amount: string;
  /** Of the time of all places, or in a capture of their calls. */
  share: number;
}

export interface CostTable {
  /** One short sentence on the whole. */
  summary: string;
  worstFrame?: string;
  /** Whose times these are. A capture has none. */
  caveat?: string;
  headings: string[];
  /** The dearest first. */
  rows: CostRow[];
  /** How many places have no row. */
  omitted: number;
}

/** Gives nothing for a scenario, or for a report of an earlier release. */
export function costTable(checked: Checked, maxRows: number): CostTable | undefined {
  const { sites = [], cost, validated } = checked;
  if (cost === undefined) return undefined;
  const { frames, driverNs } = cost;
  const columns = [
    column("Call", ({ call }) => call),
    column("Calls", ({ calls }) => number(calls)),
    frames && column(`A ${frames.unit}`, ({ callsPerFrame = 0 }) => rate(callsPerFrame)),
    driverNs !== undefined && column("In the driver", (site) => duration(site.driverNs ?? 0)),
    sites.some(({ stack }) => stack.length > 0) && column("Place", (site) => nameOf(site, sites)),
  ].filter((one) => typeof one === "object");
  const rows = sites.slice(0, maxRows).map((site) => ({
    site,
    cells: columns.map(({ cell }) => cell(site)),
    place: site.stack.length > 0 ? nameOf(site, sites) : undefined,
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
      ? "The times are those of the validation layer and the driver; leave out --validate for the driver's own."
      : "The times are those of the driver that it ran on; another may differ greatly.",
    headings: columns.map(({ heading }) => heading),
    rows,
    omitted: sites.length - rows.length + cost.omittedSites,
  };
}

interface CostColumn {
  heading: string;
  cell(site: CallSite): string;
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
  if (frames.calls === 0) return `${inAll}, and nothing from ${unit} to ${unit}.`;
  const mean = rate(frames.calls / count);
  return `A ${unit} costs ${mean} pool call${mean === "1" ? "" : "s"}${
    time(frames.driverNs, count)
  }.`;
}

function worstFrameOf(
  { unit, worst }: NonNullable<Cost["frames"]>,
  sites: readonly CallSite[],
): string | undefined {
  if (worst === undefined) return undefined;
  const { calls, poolsMade, driverNs, dearest } = worst;
  const made = poolsMade > 0 ? `, which made ${plural(poolsMade, "pool")}` : "";
  return `The worst after start-up was ${unit} ${number(worst.number)}${made}: ` +
    `${duration(driverNs)} in ${plural(calls, "call")}, led by ${dearest.call} in ${
      nameOf(dearest, sites)
    }.`;
}

/** The code that made the call may be a wrapper, so the caller that tells it from its like follows. */
function nameOf(site: CallSite, sites: readonly CallSite[]): string {
  const frames = framesOf(site);
  const depths = sites.filter(({ call }) => call === site.call).map(framesOf)
    .map((other) => frames.findIndex((frame, i) => frame !== other[i]));
  const [own, caller] = [frames[0], frames[Math.max(1, ...depths)]];
  return caller ? `${own} from ${caller}` : own ?? "an unknown place";
}

function framesOf({ stack }: CallSite): string[] {
  return stack.filter((frame) => !isBinding(frame)).map((frame) => {
    const place = briefLocationOf(frame);
    return frame.function && frame.file ? `${frame.function} (${place})` : frame.function ?? place;
  });
}
