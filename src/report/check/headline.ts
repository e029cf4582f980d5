import { number, plural } from "../../base/text/words.ts";
import type { FailureSummary, PoolAdvice } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { PoolState } from "../../model/format/terms.ts";
import { sweepText } from "./sweep_table.ts";

/** The verdict in one line. It says that every pool fits only where nothing below it says otherwise. */
export function headline(checked: Checked): string {
  return [...usageText(checked), ...poolTexts(checked)].join("; ");
}

/** Only the validation layer knows whether a program's sets were in use. */
function usageText({ usage, sites, program, validated }: Checked): string[] {
  if (usage === "unknown") return [];
  if (usage === "invalid" || !(program || sites)) return [`${usage} usage`];
  return validated ? ["valid usage of pools and sets"] : [];
}

/** A forced refusal can do harm and still be nobody's certain fault. */
export function showsHarm({ fault, related, endedProgram }: Finding): boolean {
  return fault === "application" || related !== undefined || endedProgram === true;
}

function recoveryText({ total, doubtful = 0 }: FailureSummary): string {
  const fate = doubtful > 0
    ? "after which work may have been dropped"
    : `${total > 1 ? "all " : ""}recovered`;
  return `${plural(total, "refusal")}, ${fate}`;
}

function poolTexts(checked: Checked): string[] {
  const { pools, allocators, refusals, suppressions } = checked;
  const findings = checked.findings.filter(({ suppressed }) => !suppressed);
  const isSuppressed = (id: FindingId): boolean =>
    checked.findings.some((one) => one.id === id) && !findings.some((one) => one.id === id);
  const share = (has: (pool: PoolAdvice) => unknown, what: string): string[] => {
    const count = poolCount(pools.filter(has));
    return count > 0 ? [`${number(count)} of ${plural(poolCount(pools), "pool")} ${what}`] : [];
  };
  const inState = (state: PoolState, what: string): string[] =>
    share(({ verdict }) => verdict.state === state && !verdict.suppressed, what);
  const found = (id: FindingId, what: string): string[] =>
    findings.some((one) => one.id === id) ? [what] : [];
  const unsafe =
    allocators.filter(({ verdict }) => verdict.state === "unsafe" && !verdict.suppressed).length;
  const unserved = findings.filter(({ id }) => id === "unserved");
  const remarks = [
    ...checked.swept
      ? [sweepText(checked.swept)]
      : unserved.length === 0
      ? []
      : unserved.some(showsHarm)
      ? ["refused, and did not recover"]
      : ["refused, and may have gone without"],
    ...isSuppressed("leak")
      ? []
      : share(({ leak, verdict }) => leak || verdict.state === "leaks", "leaking"),
    ...found("pool-leak", "pools are leaking"),
    ...inState("too-small", "too small"),
    ...inState("undecided", "ran out, with recovery unknown"),
    ...!checked.swept && refusals.total > 0 && refusals.recovered === refusals.total
      ? [recoveryText(refusals)]
      : [],
    ...unsafe > 0 ? [`${unsafe} of ${plural(allocators.length, "allocator")} unsafe`] : [],
    ...found("device-limit", "a layout passes a device's limit"),
    ...found(
      "update-after-bind-limit",
      "the update-after-bind pools are too large for some devices",
    ),
  ];
  return [
    ...remarks.length > 0 || suppressions ? remarks : [allIsWell(checked)],
    ...suppressions
      ? [`${checked.fits ? "passes, with " : ""}${plural(suppressions.length, "suppression")}`]
      : [],
    ...checked.notes.some(({ id }) => id === "fail-on") ? ["fails by --fail-on"] : [],
    ...checked.outcome === "program-failed" ? ["the program failed"] : [],
    ...share(({ exposure }) => exposure, "exposed to fragmentation"),
  ];
}

export function allIsWell({ pools, allocators, partial, warnings, usage }: Checked): string {
  if (pools.length === 0 && allocators.length > 0) return "every allocator is safe";
  return partial || warnings || usage !== "valid"
    ? "no pool is too small in what could be seen"
    : "every pool fits";
}

export function poolCount(pools: readonly PoolAdvice[]): number {
  return pools.reduce((sum, { summed = 1 }) => sum + summed, 0);
}
