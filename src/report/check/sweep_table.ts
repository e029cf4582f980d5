// A sweep's tables, as the terminal and the page both show them.

import { number, plural, times } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Frame } from "../../model/format/parts.ts";
import { briefLocationOf, frameKey } from "../../model/format/stacks.ts";
import type { NotTested, SweepOutcome, SweepRow, SweptCallSite } from "../../model/format/sweep.ts";
import { type CallSiteName, namesOf, vulkanCallOf } from "./call_site_names.ts";

/** What was found at a call site, the most severe first. */
const RESULTS = ["error", "warning", "suppressed", "passed", "no-result"] as const;

export type CallSiteResult = typeof RESULTS[number];

const RESULT_OF_STATE: Record<SweptCallSite["state"], CallSiteResult> = {
  "unsafe": "error",
  "no-recovery": "warning",
  "unknown": "no-result",
  "proved": "passed",
  "stops": "passed",
  "not-reached": "no-result",
  "counted": "no-result",
  "never-full": "no-result",
};

const OUTCOMES: Record<SweepOutcome, string> = {
  "recovers": "recovers",
  "loses-work": "loses work",
  "stops": "stops",
  "crashes": "crashes",
  "hangs": "hangs",
  "invalid-usage": "invalid usage",
  "unknown": "inconclusive",
  "not-reached": "not tested",
};

const REASONS: Record<NotTested, string> = {
  "exact-fill": "it fills its pool exactly",
  "empty-pool": "it allocates only from empty pools",
  "not-selected": "--inject left the failure out",
  "not-reached": "the injected runs did not reach the call",
  "max-runs": "the sweep reached --max-runs",
  "interrupted": "the sweep was interrupted",
  "after-suppressed": "a suppressed failure ended the run before the call",
};

/** Earlier releases gave no reason, apart from these states. */
const REASON_OF_STATE: Partial<Record<SweptCallSite["state"], NotTested>> = {
  "counted": "exact-fill",
  "never-full": "empty-pool",
};

const FRAGMENTATION_CODES = ["VK_ERROR_FRAGMENTED_POOL", "VK_ERROR_FRAGMENTATION"];

/** If a Vulkan call has more callers than this and all fare alike, one line stands for them. */
const MAX_EQUAL_CALLERS = 4;

export interface SweepTable {
  /** The titles of the name's column and of each cell. */
  titles: string[];
  lines: SweepLine[];
  /** Says why single cells are "not tested". */
  footnote?: string;
}

export interface SweepLine {
  name: string;
  location: string;
  /** The line is one of the callers of the Vulkan call above it. */
  isCaller?: boolean;
  /** Absent if the line only names the Vulkan call of the lines below it. */
  result?: CallSiteResult;
  /** If there are fewer cells than columns, the last spans the rest. */
  cells: string[];
  callSites: number;
}

interface SweepTableEntry {
  site: SweptCallSite;
  result: CallSiteResult;
  /** The cells that call sites must agree on to share a line. */
  outcomes: string[];
  /** Whether `outcomes` is one sentence that says why the call site was not tested. */
  isReason: boolean;
  /** Why single cells are "not tested". */
  reasons: string[];
  canFailNow: boolean;
}

/** The table of the call sites of one Vulkan command, or undefined if there are none. */
export function sweepTable(checked: Checked, call: SweptCallSite["call"]): SweepTable | undefined {
  const sites = checked.swept?.places.filter((site) => site.call === call) ?? [];
  if (sites.length === 0) return undefined;
  const rows = checked.sweep?.filter((row) => row.call === call) ?? [];
  const rowsById = Map.groupBy(rows, ({ place }) => place);
  // Only the creation of an update-after-bind pool can fail by fragmentation.
  const columns = call === "allocate"
    ? ["Pool full", "Fragmented"]
    : rows.some(isFragmentation)
    ? ["Out of memory", "Fragmented"]
    : ["Out of memory"];
  const entries = sites.map((site) => entryOf(site, rowsById.get(site.id) ?? [], columns.length))
    .sort((a, b) => RESULTS.indexOf(a.result) - RESULTS.indexOf(b.result));
  const hasFindings = entries.some(({ result }) => findingText(result));
  const groups = Map.groupBy(entries, ({ site }) => frameKey(vulkanCallOf(site.stack)));
  const reasons = new Set(entries.flatMap((entry) => entry.reasons));
  return {
    titles: [
      ...call === "allocate"
        ? ["Call site", ...columns, "Free capacity"]
        : ["Creation site", ...columns],
      ...hasFindings ? ["Finding"] : [],
    ],
    lines: [...groups.values()].flatMap((group) => linesOf(group, hasFindings)),
    footnote: reasons.size > 0 ? `* Not tested, because ${[...reasons].join(", or ")}.` : undefined,
  };
}

/** Whether any failure was injected at the call site. */
export function wasTested(rows: readonly SweepRow[]): boolean {
  return rows.some(({ outcome }) => outcome !== "not-reached");
}

function isFragmentation({ code }: SweepRow): boolean {
  return FRAGMENTATION_CODES.includes(code);
}

function entryOf(site: SweptCallSite, rows: SweepRow[], columns: number): SweepTableEntry {
  const isReason = !wasTested(rows);
  const reason = site.notTested ?? REASON_OF_STATE[site.state];
  const cells = [rows.find((row) => !isFragmentation(row)), rows.find(isFragmentation)]
    .slice(0, columns);
  const outcomes = isReason
    ? [`not tested${reason ? `: ${REASONS[reason]}` : ""}`]
    : cells.map((row) => outcomeText(site, row));
  const reasons = cells.flatMap((row) =>
    row ? row.notTested ? [REASONS[row.notTested]] : [] : [unplannedReason(site, cells[0])]
  );
  const isInconclusive = site.state === "unknown" && rows.some(({ inconclusive }) => inconclusive);
  return {
    site,
    result: site.suppressed
      ? "suppressed"
      : isInconclusive
      ? "warning"
      : RESULT_OF_STATE[site.state],
    outcomes,
    isReason,
    reasons: isReason ? [] : reasons,
    canFailNow: rows.some(({ when }) => when === "now"),
  };
}

function outcomeText({ call, state }: SweptCallSite, row: SweepRow | undefined): string {
  if (row === undefined || row.outcome === "not-reached") return `${OUTCOMES["not-reached"]}*`;
  // Both of these handle a lack of memory properly, and have no finding.
  if (call === "create-pool") {
    if (row.outcome === "loses-work" && state === "stops") return "goes on with less work";
    if (row.outcome === "unknown" && !row.inconclusive) return "goes on; work not compared";
  }
  return OUTCOMES[row.outcome];
}

/** Says why a call site has no row for a failure. `first` is its row in the first column. */
function unplannedReason({ call, unplanned }: SweptCallSite, first: SweepRow | undefined): string {
  if (unplanned === "not-selected") return REASONS[unplanned];
  if (unplanned === "after-symptom" && first?.outcome === "unknown") {
    return "the call site already showed a symptom with a full pool";
  }
  if (first && call === "create-pool") return "only update-after-bind pools get that error";
  return first && !["recovers", "unknown", "not-reached"].includes(first.outcome)
    ? "the program already mishandled a full pool there"
    : "no such failure was planned there";
}

/** The lines of the call sites that share one Vulkan call. */
function linesOf(group: SweepTableEntry[], hasFindings: boolean): SweepLine[] {
  const { call, stack } = group[0]!.site;
  const vulkanCall = { frame: vulkanCallOf(stack) };
  const outcomeKey = ({ result, outcomes }: SweepTableEntry): string => `${result} ${outcomes}`;
  const lineOf = (name: CallSiteName, same: SweepTableEntry[]): SweepLine => {
    const { result, outcomes, isReason } = same[0]!;
    const details = [
      ...call === "allocate" ? [capacityText(same)] : [],
      ...hasFindings ? [findingText(result)] : [],
    ];
    const cells = isReason ? outcomes : [...outcomes, ...details];
    return { ...labelOf(name, same.length), result, cells, callSites: same.length };
  };
  const areAlike = new Set(group.map(outcomeKey)).size === 1;
  if (areAlike && (call === "create-pool" || group.length > MAX_EQUAL_CALLERS)) {
    return [lineOf(vulkanCall, group)];
  }
  const names = namesOf(group.map(({ site }) => site.stack));
  const named = group.map((entry, index) => ({ ...entry, ...names[index]! }));
  const merged = [
    ...Map.groupBy(named, (one) => `${frameKey(one.frame)} ${outcomeKey(one)}`).values(),
  ];
  if (merged.length === 1) return [lineOf(vulkanCall, group)];
  const byFrame = Map.groupBy(merged, ([first]) => frameKey(first!.frame));
  const callers = merged.map((same) => {
    const { frame, caller } = same[0]!;
    const ownCaller = same.length === 1 ? caller : undefined;
    // The line above names the Vulkan call already.
    const name = ownCaller && frameKey(frame) === frameKey(vulkanCall.frame)
      ? { frame: ownCaller }
      : { frame, caller: byFrame.get(frameKey(frame))!.length > 1 ? ownCaller : undefined };
    return { ...lineOf(name, same), isCaller: true };
  });
  return [{ ...labelOf(vulkanCall, 1), cells: [], callSites: 0 }, ...callers];
}

function labelOf(
  { frame, caller }: CallSiteName,
  callSites: number,
): Pick<SweepLine, "name" | "location"> {
  const details = [
    frame.function && briefLocationOf(frame),
    caller && `from ${callerText(caller)}`,
    callSites > 1 && `(${number(callSites)} call sites)`,
  ];
  return {
    name: frame.function ?? briefLocationOf(frame),
    location: details.filter(Boolean).join(" "),
  };
}

function callerText(frame: Frame): string {
  return frame.file === undefined && frame.function ? frame.function : briefLocationOf(frame);
}

function findingText(result: CallSiteResult): string {
  return result === "passed" || result === "no-result" ? "" : result;
}

/** How close the call sites came to failing with no injection. The closest counts. */
function capacityText(same: readonly SweepTableEntry[]): string {
  const failures = same.reduce((sum, { site }) => sum + site.refusals, 0);
  if (failures > 0) return `none (ran out ${times(failures)})`;
  if (same.some(({ canFailNow }) => canFailNow)) return "none guaranteed";
  const freeSets = same.flatMap(({ site }) => site.room ?? []);
  return freeSets.length > 0 ? plural(Math.min(...freeSets), "set") : "unknown";
}
