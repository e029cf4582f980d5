// Finds the confirmed driver bugs that only one side has.

import { type FindingId, needsCallbacks } from "../../../model/format/findings.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { Change } from "../changes.ts";
import type { Run, ScenarioPair } from "./pair_scenarios.ts";

const TITLES: Partial<Record<FindingId, string>> = {
  "crash": "the driver crashes",
  "hang": "a call does not return",
  "overrun": "the driver writes outside a host allocation",
  "broken-guarantee": "a guaranteed allocation fails",
  "wrong-code": "a failed allocation returns the wrong code",
  "handles-not-null": "a failed allocation does not set its handles to null",
  "driver-leak": "the driver leaks host memory",
};

/** The two runs of a pair, as the one that may have a bug and the one that may lack it. */
type Sides = [own: Run, other: Run];

export function bugChanges({ name, runs }: ScenarioPair): Change[] {
  return [
    ...exclusiveBugs(name, "new", runs.map(({ before, after }) => [after, before])),
    ...exclusiveBugs(name, "fixed", runs.map(({ before, after }) => [before, after])),
  ];
}

function exclusiveBugs(subject: string, direction: "new" | "fixed", runs: Sides[]): Change[] {
  const ids = new Set(runs.flatMap(([own]) => own.driverBugs ?? []));
  return [...ids].flatMap((id): Change | [] => {
    // Another seed of the other driver may have the bug, even one that has no partner.
    if (runs.some(([, other]) => confirmed(other, id).length > 0)) return [];
    const affected = runs.filter(([own]) => own.driverBugs?.includes(id));
    const change = {
      kind: id,
      subject,
      title: TITLES[id] ?? id,
      detail: confirmed(affected[0]![0], id)[0]?.message,
    };
    const doubts = affected.map((sides) => doubtOf(id, sides));
    // One run shows that a bug is new, but a fix must hold in every run that had the bug.
    const doubt = direction === "new" && doubts.includes(undefined)
      ? undefined
      : doubts.find(Boolean);
    if (doubt === undefined) return { ...change, direction };
    // How a run ended is listed as a change of its own.
    const isStopped = affected.every(([, other]) => other.status !== "completed");
    if (isStopped && (direction === "fixed" || id === "crash")) return [];
    const [before, after] = direction === "new" ? [doubt, "confirmed"] : ["confirmed", doubt];
    return { ...change, direction: "neutral", before, after };
  });
}

function confirmed({ result }: Run, id: FindingId): Finding[] {
  return result.findings.filter((finding) => finding.id === id && finding.fault === "driver");
}

/** Why the other run may have the bug, although it does not report it as confirmed. */
function doubtOf(id: FindingId, [own, other]: Sides): string | undefined {
  const findings = confirmed(own, id);
  const isUnconfirmed = ({ pool }: Finding): boolean =>
    other.result.findings.some((finding) => finding.id === id && finding.pool === pool);
  if (findings.length > 0 && findings.every(isUnconfirmed)) return "unconfirmed";
  const needsThreads = findings.length > 0 && findings.every(({ threads }) => threads);
  const wasChecked = other.status === "completed" &&
    (!needsCallbacks(id) || checkedCallbacks(other, own)) &&
    (!needsThreads || ranThreads(other, own));
  return wasChecked ? undefined : "not checked";
}

/** Whether the callback pass of `run` covered as many calls as that of `other`. */
function checkedCallbacks({ result }: Run, { result: other }: Run): boolean {
  // A partial pass over a scan covers its first seed.
  return result.callbackPass === "whole" ||
    (result.callbackPass === "first-calls" && other.callbackPass !== "whole" &&
      result.seed === other.seed);
}

function ranThreads({ threads }: Run, other: Run): boolean {
  return threads !== undefined && threads.count >= (other.threads?.count ?? 0) &&
    threads.unknown !== "not-run" && threads.unknown !== "stopped";
}
