// Groups the findings by who must act and then by id, so that the page lists each kind only once.

import { isDisputable } from "../../model/format/driver_bugs.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { FindingGroup } from "../compare/findings.ts";
import { FINDING_HEADINGS } from "../phrases.ts";

/** Who must act on a finding. */
export type Blame = keyof typeof FINDING_HEADINGS;

/** One finding in one scenario. `number` is used in its anchor. */
export interface FindingEntry {
  number: number;
  row: number;
  variants: FindingGroup["variants"];
}

/** The findings with one id and one blame, across all scenarios and drivers. */
export interface FindingsOfKind {
  blame: Blame;
  title: string;
  example: Finding;
  columns: number[];
  entries: FindingEntry[];
}

const TITLES: Partial<Record<FindingId, string>> = {
  "crash": "Crashes",
  "hang": "Hangs",
  "overrun": "Writes outside its memory",
  "broken-guarantee": "Fails a guaranteed allocation",
  "wrong-code": "Returns the wrong error code",
  "handles-not-null": "Leaves handles non-null on failure",
  "driver-leak": "Leaks host memory",
  "invalid-usage": "Validation reports invalid usage",
  "device-limit": "A device limit is exceeded",
  "lab-limit": "A lab driver's limit is reached",
  "leak": "Sets are never freed",
  "missing-type": "A pool lacks a descriptor type",
  "missing-variable-count": "A variable descriptor count is missing",
  "overcommit": "A pool's limits are exceeded",
  "exhaustion": "A pool runs out",
  "silent-growth": "A full pool grows silently",
  "requested-growth": "A pool grows on request",
  "fragmentation": "Allocations fail from fragmentation",
  "contention": "Threads slow each other down",
  "out-of-memory": "Memory runs out",
  "undetermined": "An allocation fails after a limit was exceeded",
  "update-after-bind-limit": "The update-after-bind limit is exceeded",
  "pool-creation-failed": "A pool cannot be created",
  "memory-kept": "Memory is not released",
  "pool-never-recycled": "A pool is never recycled",
  "layout-too-large": "A layout fits in no pool",
  "unserved": "An allocator does not recover",
  "broken-recovery": "Recovery code fails",
  "no-recovery": "A failure is not handled",
  "oversized-pools": "Many pools are nearly empty",
  "pool-churn": "Pools are created in every frame",
};

function blameOf(findings: readonly Finding[]): Blame {
  return findings.every(isDisputable) ? "disputable" : findings[0]!.fault;
}

export function findingKinds(groups: readonly FindingGroup[]): FindingsOfKind[] {
  // A group is split, because the same finding can be confirmed on one driver and disputable on another.
  const entries = groups.flatMap(({ row, example, variants }) =>
    Array.from(
      Map.groupBy(variants, ({ findings }) => blameOf(findings)),
      ([blame, variants]) => ({ blame, id: example.id, row, variants }),
    )
  ).map((entry, index) => ({ ...entry, number: index + 1 }));
  const order = Object.keys(FINDING_HEADINGS);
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
