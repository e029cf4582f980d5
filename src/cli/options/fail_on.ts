import type { FailOn } from "../../analysis/check/outcome.ts";
import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import {
  type DriverBugId,
  EXPECTED_BEHAVIOUR,
  isDriverBugId,
} from "../../model/format/driver_bugs.ts";
import { FINDING_IDS, type FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Args } from "../args.ts";
import { note } from "../console.ts";

interface HuntedBug {
  finding: Pick<Finding, "id">;
  disputable: boolean;
  also: readonly HuntedBug[];
}

/** Reads --fail-on for `check`, `record` and `stress`. */
export function failOnOption(args: Args): FailOn[] {
  return wordsAmong(args, [...FINDING_IDS, "warning"]);
}

/** Reads --fail-on for `run`, which takes only ids. */
export function failOnIdsOption(args: Args): FindingId[] {
  if (args.list("fail-on").includes("warning")) {
    throw new InputError(
      "--fail-on warning is for check, record and stress. Most warnings of run describe what a " +
        "driver may do, so name the findings, as in --fail-on overcommit,silent-growth",
    );
  }
  return wordsAmong(args, FINDING_IDS);
}

/** Reads --fail-on for `hunt`. An id that it never reports is rejected, because it could never fail. */
export function failOnBugsOption(args: Args): DriverBugId[] {
  const ids = Object.keys(EXPECTED_BEHAVIOUR) as DriverBugId[];
  const other = args.list("fail-on").find((word) =>
    !isDriverBugId(word) && [...FINDING_IDS, "warning"].includes(word)
  );
  if (other !== undefined) {
    throw new InputError(`--fail-on: a hunt cannot find "${other}"; it finds ${ids.join(", ")}`);
  }
  return wordsAmong(args, ids);
}

/**
 * Reports which --fail-on ids a hunt found. A disputable result is not a driver bug, and does not
 * count. A hang does, because every hang is disputable and naming it can mean nothing else.
 */
export function huntMatchesFailOn(
  failOn: readonly DriverBugId[],
  bugs: readonly HuntedBug[],
): boolean {
  const { counted = [], disputable = [] } = Object.groupBy(
    bugs.flatMap((bug) => [bug, ...bug.also]),
    ({ disputable, finding }) => disputable && finding.id !== "hang" ? "disputable" : "counted",
  );
  const ignored = failOn.filter((id) => disputable.some(({ finding }) => finding.id === id));
  if (ignored.length > 0) note(`--fail-on: a disputable ${ignored.join(" or ")} does not count`);
  return matchesFailOn(failOn, counted.map(({ finding }) => finding));
}

function wordsAmong<Word extends string>(args: Args, known: readonly Word[]): Word[] {
  return args.list("fail-on").map((word) => {
    const found = known.find((one) => one === word);
    if (found === undefined) throw new InputError(`--fail-on: ${unknown("finding", word, known)}`);
    return found;
  });
}

/** Reports which --fail-on ids were found. Findings that a probe provokes on purpose do not count. */
export function matchesFailOn(
  failOn: readonly FindingId[],
  findings: readonly Pick<Finding, "id" | "deliberate">[],
): boolean {
  const hits = failOn.filter((id) => findings.some((one) => one.id === id && !one.deliberate));
  if (hits.length > 0) note(`--fail-on: found ${hits.join(", ")}`);
  return hits.length > 0;
}
