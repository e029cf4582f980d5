// Says what the search for driver bugs did not cover, so that no heading claims more than was checked.

import { number, plural, series } from "../../base/text/words.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import type { Comparison } from "./comparison.ts";

/** A gap in the checks. */
interface Gap {
  /** A few words for the heading. */
  brief: string;
  /** Where the gap is, and how to close it. */
  sentence: string;
}

export interface Coverage {
  /** Appends the gaps to a heading that speaks of driver bugs. The heading has no full stop. */
  heading(title: string): string;
  /** A sentence or two for each gap. There are none if everything was checked. */
  notes: string[];
  /** The note for a run of only some scenarios, which limits the profile too. */
  selection?: string;
}

const SELECTION_GAP: Gap = {
  brief: "only some scenarios ran",
  sentence:
    "The profile covers only the scenarios that --only selected. The others may show bugs, or exceptions to it.",
};

export function coverageOf({ columns }: Comparison): Coverage {
  const reports = columns.flatMap(({ report }) => report.shipped ? [] : report);
  const results = reports.flatMap(({ scenarios }) => scenarios)
    .filter(({ status }) => status !== "skipped");
  const selection = reports.some(({ run }) => run.leftOut) ? SELECTION_GAP : undefined;
  const gaps = [
    ...selection ? [selection] : [],
    ...interruption(results, reports.some(({ run }) => run.interrupted)),
    ...callbackGap(results),
  ];
  return {
    heading: (title) =>
      gaps.length === 0 ? title : `${title} (${gaps.map(({ brief }) => brief).join("; ")})`,
    notes: gaps.map(({ sentence }) => sentence),
    selection: selection?.sentence,
  };
}

function plannedRuns({ scan }: ScenarioResult): number {
  return scan?.parameters.reduce((runs, { values }) => runs * values.length, scan.seeds) ?? 1;
}

function interruption(results: readonly ScenarioResult[], wasInterrupted: boolean): Gap[] {
  const cut = results.filter((one) => one.scan && one.scan.runs.length < plannedRuns(one));
  if (cut.length === 0) {
    const sentence = "The run was interrupted. Run it again to check every scenario.";
    return wasInterrupted ? [{ brief: "the run was interrupted", sentence }] : [];
  }
  const made = cut.reduce((sum, { scan }) => sum + scan!.runs.length, 0);
  const planned = cut.reduce((sum, one) => sum + plannedRuns(one), 0);
  return [{
    brief: "a scan is incomplete",
    sentence: `Only ${number(made)} of ${plural(planned, "run")} of ${namesOf(cut)} finished. ` +
      "Run it again to check them all.",
  }];
}

function callbackGap(results: readonly ScenarioResult[]): Gap[] {
  const byPass = Object.groupBy(results, ({ callbackPass = "absent" }) => callbackPass);
  const { whole = [], "first-calls": partly = [], "not-called": uncalled = [] } = byPass;
  if (whole.length === results.length) return [];
  const unfinished = [...byPass.failed ?? [], ...byPass.absent ?? []];
  const sentences = [
    partly.length > 0 &&
    `In ${namesOf(partly)}, only some calls were checked for leaks and buffer overruns. ` +
      "To check every call, add --fail-on driver-leak,overrun.",
    unfinished.length > 0 &&
    `The check for leaks and overruns did not finish in ${namesOf(unfinished)}.`,
    uncalled.length > 0 &&
    `Leaks and overruns could not be checked in ${namesOf(uncalled)}, ` +
      "where the driver did not use the allocation callbacks.",
  ];
  return [{
    brief: `leaks and overruns ${whole.length + partly.length > 0 ? "partly" : "not"} checked`,
    sentence: sentences.filter(Boolean).join(" "),
  }];
}

function namesOf(results: readonly ScenarioResult[]): string {
  const names = [...new Set(results.map(({ name }) => name))];
  return names.length > 3 ? plural(names.length, "scenario") : series(names);
}
