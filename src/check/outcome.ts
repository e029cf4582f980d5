// The one place where it is decided whether a check passes.

import type { Checked } from "../format/checked.ts";
import type { FindingId } from "../format/findings.ts";
import { series } from "../text/words.ts";

export interface Policy {
  /** These fail a check too, whatever their severity. */
  failOn?: readonly FindingId[];
}

/** What keeps a check from passing, other than a fault of its pools. */
export type Problem = "invalid" | "unreadable" | "program-failed";

/** The first outcome that any result has gives the exit code. */
const EXIT_CODES = { "invalid": 2, "fails": 1, "unreadable": 2, "program-failed": 4 };

export function exitCodeOf(results: readonly Checked[]): number {
  const outcomes = new Set<string>(results.map(({ outcome }) => outcome));
  return Object.entries(EXIT_CODES).find(([outcome]) => outcomes.has(outcome))?.[1] ?? 0;
}

export function decide(
  judged: Omit<Checked, "outcome" | "fits">,
  problem: Problem | undefined,
  { failOn = [] }: Policy,
): Checked {
  const { pools, allocators } = judged;
  // A lab driver's faults are not the program's.
  const findings = judged.findings.map((finding) =>
    failOn.includes(finding.id) || (finding.severity === "error" && !finding.labDriver)
      ? { ...finding, fails: true }
      : finding
  );
  // Exposure to fragmentation is shown with its pool, and is as near as a check comes to that finding.
  const isExposed = pools.some(({ exposure, failedInCapture }) =>
    exposure || failedInCapture?.withinBudget
  );
  const failedOn = failOn.filter((id) =>
    findings.some((finding) => finding.id === id) || (id === "fragmentation" && isExposed)
  );
  const fails = failedOn.length > 0 || findings.some(({ fails }) => fails) ||
    [...pools, ...allocators].some(({ verdict }) => verdict.fails);
  const outcome = fails && problem !== "invalid" ? "fails" : problem ?? "passes";
  const notes = failedOn.length > 0
    ? [...judged.notes, { id: "fail-on", text: `--fail-on: found ${series(failedOn)}.` }]
    : judged.notes;
  return { ...judged, outcome, fits: outcome === "passes", findings, notes };
}
