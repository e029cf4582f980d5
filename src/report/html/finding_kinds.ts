// Sorts the findings by who must act, and then by kind, so that twenty read as five.

import { isDisputable } from "../../model/format/driver_faults.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { FindingGroup } from "../compare/findings.ts";

/** In the order in which they are shown. */
export const BLAMES = {
  driver: "Certain driver faults",
  disputable: "Disputable: the specification reads both ways",
  application: "The application's faults",
  unknown: "Cause unknown",
  nobody: "Legal, but worth knowing",
};

export type Blame = keyof typeof BLAMES;

/** One finding in one scenario. Its number makes its link. */
export interface FindingEntry {
  number: number;
  row: number;
  variants: FindingGroup["variants"];
}

export interface FindingsOfKind {
  blame: Blame;
  title: string;
  example: Finding;
  columns: number[];
  entries: FindingEntry[];
}

const TITLES: Partial<Record<FindingId, string>> = {
  "crash": "Crashes",
  "hang": "Does not finish",
  "overrun": "Writes outside its memory",
  "broken-guarantee": "Refuses a guaranteed request",
  "wrong-code": "Returns the wrong error code",
  "handles-not-null": "Leaves handles set after a failure",
  "driver-leak": "Leaks host memory",
  "invalid-usage": "Validation reports invalid usage",
  "device-limit": "A device limit is passed",
  "lab-limit": "A limit of the lab is reached",
  "leak": "Sets are never given back",
  "missing-type": "A pool lacks a type",
  "overcommit": "A pool is used past its size",
  "exhaustion": "A pool runs out",
  "silent-growth": "A full pool grows silently",
  "requested-growth": "A pool grows on request",
  "fragmentation": "Fragmentation fails requests",
  "contention": "Threads slow each other down",
  "out-of-memory": "Memory runs out",
  "undetermined": "A request fails after an overdraft",
  "update-after-bind-limit": "The update-after-bind limit is passed",
  "pool-creation-failed": "A pool cannot be created",
  "memory-kept": "Memory is not given back",
  "pool-never-recycled": "A pool is never recycled",
  "layout-too-large": "A layout fits in no pool",
  "unserved": "An allocator loses requests",
  "broken-recovery": "Recovery code fails",
  "no-recovery": "A failure has no answer",
  "pool-churn": "Pools are made in every frame",
};

function blameOf(findings: readonly Finding[]): Blame {
  return findings.every(isDisputable) ? "disputable" : findings[0]!.fault;
}

export function findingKinds(groups: readonly FindingGroup[]): FindingsOfKind[] {
  // A group is split, because the same finding can be certain on one driver and not on another.
  const entries = groups.flatMap(({ row, example, variants }) =>
    Array.from(
      Map.groupBy(variants, ({ findings }) => blameOf(findings)),
      ([blame, variants]) => ({ blame, id: example.id, row, variants }),
    )
  ).map((entry, index) => ({ ...entry, number: index + 1 }));
  const order = Object.keys(BLAMES);
  return Array.from(Map.groupBy(entries, ({ blame, id }) => `${blame} ${id}`).values(), (same) => {
    const { blame, id, variants } = same[0]!;
    const columns = same.flatMap(({ variants }) => variants.flatMap(({ columns }) => columns));
    return {
      blame,
      // A report from a later release may hold an id that has no title here.
      title: Object.hasOwn(TITLES, id) ? TITLES[id]! : id,
      example: variants[0]!.findings[0]!,
      columns: [...new Set(columns)].sort((a, b) => a - b),
      entries: same,
    };
  }).sort((a, b) => order.indexOf(a.blame) - order.indexOf(b.blame));
}
