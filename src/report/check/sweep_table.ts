// A sweep's table, as the terminal and the page both show it.

import { number, plural, series, times } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Frame, Stack } from "../../model/format/parts.ts";
import { frameKey, isWrapper } from "../../model/format/stacks.ts";
import type { SweepOutcome, SweepRow, Swept, SweptCallSite } from "../../model/format/sweep.ts";
import type { Tone } from "./entries.ts";

export const SWEEP_TITLES = [
  "Call site",
  "",
  "Pool full",
  "Fragmented",
  "Out of memory",
  "Free capacity",
];

/** Fills the cell of a failure that a sweep does not inject into this kind of call. */
const NOT_APPLICABLE = "-";

const FRAGMENTATION_CODES = ["VK_ERROR_FRAGMENTED_POOL", "VK_ERROR_FRAGMENTATION"];

const OUTCOMES: Partial<Record<SweepOutcome, string>> = {
  "loses-work": "loses work",
  "invalid-usage": "invalid usage",
  "not-reached": "not reached",
  "unknown": "inconclusive",
};

/** Each state's tone, and how a sentence describes one call site and several in that state. */
const STATES: Record<SweptCallSite["state"], [tone: Tone, one: string, several: string]> = {
  "unsafe": ["error", "does not recover from a failure", "do not recover from a failure"],
  "no-recovery": ["warning", "does not handle a failure", "do not handle a failure"],
  "unknown": ["warning", "is inconclusive", "are inconclusive"],
  "not-reached": ["warning", "was not reached", "were not reached"],
  "stops": [
    "fine",
    "stops the program when memory runs out",
    "stop the program when memory runs out",
  ],
  "proved": ["fine", "recovered", "recovered"],
  "counted": [
    "fine",
    "was not tested because it fills its pool exactly",
    "were not tested because they fill their pools exactly",
  ],
  "never-full": [
    "fine",
    "was not tested because it allocates only from empty pools",
    "were not tested because they allocate only from empty pools",
  ],
};

/** One call site's row in the table. */
export interface SweepLine {
  tone: Tone;
  /** The frame that names the call site, in the first two columns. */
  frame: Frame;
  /** The remaining columns. */
  cells: string[];
}

export function sweepLines({ sweep = [], swept }: Checked): SweepLine[] {
  const rows = Map.groupBy(sweep, ({ place }) => place);
  const sites = swept?.places ?? [];
  const frames = distinguishingFrames(sites);
  return sites.map((site, index) => {
    const own = rows.get(site.id) ?? [];
    const outcomeOf = (isFragmentation: boolean): string => {
      const row = own.find(({ code }) => FRAGMENTATION_CODES.includes(code) === isFragmentation);
      if (row) return OUTCOMES[row.outcome] ?? row.outcome;
      return own.length === 0 ? "not tested" : "cannot occur";
    };
    const outcomes = site.call === "allocate"
      ? [outcomeOf(false), outcomeOf(true), NOT_APPLICABLE]
      : [NOT_APPLICABLE, outcomeOf(true), outcomeOf(false)];
    return {
      tone: site.suppressed ? "warning" : STATES[site.state][0],
      frame: frames[index]!,
      cells: [...outcomes, capacityText(site, own) + (site.suppressed ? " (suppressed)" : "")],
    };
  });
}

/** The most severe state of the unsuppressed call sites, for example "1 of 3 call sites is inconclusive". */
export function sweepSummary({ places: sites }: Swept): { tone: Tone; text: string } {
  const unsuppressed = sites.filter(({ suppressed }) => !suppressed);
  const total = plural(sites.length, "call site");
  const share = (count: number, one: string, several: string): string =>
    `${number(count)} of ${total} ${count === 1 ? one : several}`;
  const state = unsuppressed[0]?.state ?? "proved";
  const [tone, ...words] = STATES[state];
  if (tone !== "fine") {
    const worst = unsuppressed.filter((site) => site.state === state);
    const isOnlyPools = state === "no-recovery" && worst.every(({ call }) => call !== "allocate");
    return { tone, text: share(worst.length, ...words) + (isOnlyPools ? " to create a pool" : "") };
  }
  if (unsuppressed.length < sites.length) {
    const count = sites.length - unsuppressed.length;
    return { tone, text: share(count, "is suppressed", "are suppressed") };
  }
  const tested = sites.filter(({ state }) => state !== "counted" && state !== "never-full");
  return { tone, text: `no errors found, with ${number(tested.length)} of ${total} tested` };
}

/** How many call sites are in each state, and how many runs the sweep took. */
export function sweepTally({ places: sites, runs }: Swept): string {
  const counts = Map.groupBy(sites, ({ state }) => state);
  const parts = Array.from(counts, ([state, { length }]) => {
    const [, one, several] = STATES[state];
    return `${number(length)} ${length === 1 ? one : several}`;
  });
  if (!counts.has("proved")) parts.push("none was seen to recover");
  return `Of ${plural(sites.length, "call site")}, ${series(parts)}. ` +
    `${counts.has("not-reached") ? "The sweep took" : "Every call site was reached, in"} ${
      plural(runs, "run")
    }.`;
}

/** How close the call site came to failing without any injection. */
function capacityText(site: SweptCallSite, rows: SweepRow[]): string {
  const { state, call, room: freeSets = 0, refusals: failures } = site;
  if (state === "counted") return "fills its pool exactly";
  if (state === "never-full") return "uses only empty pools";
  if (call === "create-pool") return "(creates a pool)";
  if (failures > 0) return `failed ${times(failures)}`;
  return rows.some(({ when }) => when === "now")
    ? "can fail at this load"
    : plural(freeSets, "set");
}

/**
 * For each call site, the innermost frame that best distinguishes it from the others, skipping
 * wrappers. No frame may be unique, because one source line can hold two call sites.
 */
function distinguishingFrames(sites: readonly SweptCallSite[]): Frame[] {
  const sitesByPrefix = new Map<string, number>();
  const prefixes = sites.map(({ stack }) => {
    let prefix = "";
    return stack.map((frame) => {
      prefix += ` ${frameKey(frame)}`;
      sitesByPrefix.set(prefix, (sitesByPrefix.get(prefix) ?? 0) + 1);
      return prefix;
    });
  });
  return sites.map(({ stack }, index) => {
    const counts = prefixes[index]!.map((prefix) => sitesByPrefix.get(prefix));
    return pastWrappers(stack.slice(counts.indexOf(counts.at(-1)))) ?? {};
  });
}

function pastWrappers(stack: Stack): Frame | undefined {
  return stack.find((frame) => frame.function && !isWrapper(frame)) ??
    stack[0];
}
