// What a sweep's heading says, and which findings belong to its section on running out of memory.

import { number, plural, series } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import type { DeviceDependence, Swept } from "../../model/format/sweep.ts";
import { wasTested } from "./sweep_table.ts";

export const OUT_OF_MEMORY_TITLE = "When memory runs out";

export const OUT_OF_MEMORY_REMARK =
  "If a pool cannot be created, stopping or doing less work is not an error.";

const DEPENDENCES: Record<DeviceDependence, string> = {
  "baseline-failures": "its driver failed allocations too",
  "calls-left-out": "calls were left out",
  "ycbcr": "YCbCr costs are unknown",
};

/** Whether a finding comes from a failure that was injected into the creation of a pool. */
export function isOutOfMemory({ swept }: Checked, { place }: Finding): boolean {
  return swept?.places.some(({ id, call }) => id === place && call === "create-pool") ?? false;
}

/** The findings for the heading. One about running out of memory is among them only if it fails. */
export function leadingFindings(checked: Checked): Finding[] {
  return checked.findings.filter((one) =>
    !one.suppressed && (one.fails || !isOutOfMemory(checked, one))
  );
}

/** For example "1 error and 1 warning; 3 of 4 call sites tested". */
export function sweepHeading(checked: Checked): string {
  const { sweep = [], swept, fits } = checked;
  const { error = [], warning = [] } = Object.groupBy(
    leadingFindings(checked),
    ({ severity }) => severity,
  );
  const counts = series([
    // A check can also fail by a pool's verdict, which a later statement gives.
    ...error.length > 0 ? [plural(error.length, "error")] : fits ? ["no errors"] : [],
    ...warning.length > 0 ? [plural(warning.length, "warning")] : [],
  ]);
  const rows = Map.groupBy(sweep, ({ place }) => place);
  const sites = swept!.places.filter(({ call }) => call === "allocate");
  const tested = sites.filter(({ id }) => wasTested(rows.get(id) ?? []));
  const coverage = sites.length > 0
    ? `${number(tested.length)} of ${plural(sites.length, "call site")} tested`
    : "no set was allocated";
  const found = counts === "no errors" ? "no errors found" : counts;
  return [found, coverage].filter(Boolean).join("; ");
}

/** Earlier releases checked for lost work whenever the program was repeatable. */
export function checkedLostWork(swept: Swept | undefined): boolean {
  return swept?.lostWorkChecked ?? swept?.repeatable ?? false;
}

/** What limits the result of a sweep, as clauses of its heading. */
export function sweepCaveats(swept: Swept, leftOut: boolean | undefined): string[] {
  // The default is for the JSON of earlier releases.
  const { stoppedBy, deviceDependent = leftOut ? ["calls-left-out"] : [] } = swept;
  const reasons = deviceDependent.map((reason) => DEPENDENCES[reason]);
  return [
    stoppedBy === "interrupted" && "interrupted",
    !checkedLostWork(swept) && "lost work was not checked",
    reasons.length > 0 && `the verdict may depend on the device, because ${series(reasons)}`,
  ].filter((clause) => clause !== false);
}
