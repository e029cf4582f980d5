// A sweep's table, as the terminal and the page both show it.

import { number, plural, series, times } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Frame, Stack } from "../../model/format/parts.ts";
import { frameKey, isWrapper } from "../../model/format/stacks.ts";
import type { SweepOutcome, SweepRow, Swept, SweptPlace } from "../../model/format/sweep.ts";
import type { Tone } from "./entries.ts";

export const SWEEP_TITLES = ["Place", "", "Takes", "Out of room", "Fragmented", "Can it happen?"];

const FRAGMENTATION_CODES = ["VK_ERROR_FRAGMENTED_POOL", "VK_ERROR_FRAGMENTATION"];

const OUTCOMES: Partial<Record<SweepOutcome, string>> = {
  "loses-work": "loses work",
  "invalid-usage": "invalid usage",
  "not-reached": "not reached",
};

/** How each state is counted in a sentence, for one place and for several. */
const STATES: Record<SweptPlace["state"], [Tone, string, string]> = {
  "unsafe": ["error", "is not safe", "are not safe"],
  "no-recovery": ["warning", "has no answer to a failure", "have no answer to a failure"],
  "unknown": ["warning", "could not be judged", "could not be judged"],
  "not-reached": ["warning", "was not reached", "were not reached"],
  "stops": [
    "fine",
    "stops the program when memory runs out",
    "stop the program when memory runs out",
  ],
  "proved": ["fine", "was proved to recover", "were proved to recover"],
  "counted": ["fine", "is safe by its own count", "are safe by their own count"],
  "never-full": ["fine", "cannot find its pool full", "cannot find their pools full"],
};

export interface SweepLine {
  tone: Tone;
  frame: Frame;
  takes: string;
  outcomes: [string, string];
  chance: string;
}

export function sweepLines({ sweep = [], swept }: Checked): SweepLine[] {
  const rows = Map.groupBy(sweep, ({ place }) => place);
  const frames = tellingFrames(swept?.places ?? []);
  return (swept?.places ?? []).map((place, index) => {
    const own = rows.get(place.id) ?? [];
    const outcomeOf = (isFragmentation: boolean): string => {
      const row = own.find(({ code }) => FRAGMENTATION_CODES.includes(code) === isFragmentation);
      if (row) return OUTCOMES[row.outcome] ?? row.outcome;
      return own.length === 0 ? "not forced" : "cannot occur";
    };
    return {
      tone: place.suppressed ? "warning" : STATES[place.state][0],
      frame: frames[index]!,
      takes: place.call === "allocate" ? "sets" : "a pool",
      outcomes: [outcomeOf(false), outcomeOf(true)],
      chance: chanceText(place, own) + (place.suppressed ? " (suppressed)" : ""),
    };
  });
}

/** As in "1 of 3 places is not safe". */
export function sweepText({ places }: Swept): string {
  const standing = places.filter(({ suppressed }) => !suppressed);
  const share = (count: number, one: string, several: string): string =>
    `${number(count)} of ${plural(places.length, "place")} ${count === 1 ? one : several}`;
  const state = standing[0]?.state ?? "proved";
  const [tone, ...words] = STATES[state];
  if (tone !== "fine") {
    const gravest = standing.filter((one) => one.state === state);
    const isOnlyPools = state === "no-recovery" && gravest.every(({ call }) => call !== "allocate");
    return share(gravest.length, ...words) + (isOnlyPools ? " to make a pool" : "");
  }
  const { length } = places;
  if (standing.length < length) {
    return share(length - standing.length, "is suppressed", "are suppressed");
  }
  if (length < 2) return "its one place is safe";
  return `${length === 2 ? "both" : `all ${number(length)}`} places are safe`;
}

export function sweepTally({ places, runs }: Swept): string {
  const counts = Map.groupBy(places, ({ state }) => state);
  const parts = Array.from(counts, ([state, { length }]) => {
    const [, one, several] = STATES[state];
    return `${number(length)} ${length === 1 ? one : several}`;
  });
  if (!counts.has("proved")) parts.push("none was proved to recover");
  return `Of ${plural(places.length, "place")}, ${series(parts)}. ` +
    `${counts.has("not-reached") ? "That took" : "Every place was reached, in"} ${
      plural(runs, "run")
    }.`;
}

function chanceText({ state, call, room = 0, refusals }: SweptPlace, rows: SweepRow[]): string {
  if (state === "counted") return "no: it fills its pool exactly";
  if (state === "never-full") return "no: it finds its pool empty";
  if (call === "create-pool") return "when memory runs out";
  if (refusals > 0) return `yes: refused ${times(refusals)}`;
  return rows.some(({ when }) => when === "now")
    ? "yes, to these very calls"
    : `under load: room for ${number(room)} more`;
}

/** For each place, the first frame that the fewest others have, past any wrappers. One line may hold two places. */
function tellingFrames(places: readonly SweptPlace[]): Frame[] {
  const sharers = new Map<string, number>();
  const prefixes = places.map(({ stack }) => {
    let prefix = "";
    return stack.map((frame) => {
      prefix += ` ${frameKey(frame)}`;
      sharers.set(prefix, (sharers.get(prefix) ?? 0) + 1);
      return prefix;
    });
  });
  return places.map(({ stack }, index) => {
    const counts = prefixes[index]!.map((prefix) => sharers.get(prefix));
    return pastWrappers(stack.slice(counts.indexOf(counts.at(-1)))) ?? {};
  });
}

function pastWrappers(stack: Stack): Frame | undefined {
  return stack.find((frame) => frame.function && !isWrapper(frame)) ??
    stack[0];
}
