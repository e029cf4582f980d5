import { number } from "../../base/text/words.ts";
import { FINDINGS } from "../../model/format/findings.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { codeName, RESULT } from "../../model/scenario/result_codes.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { PoolUsage } from "../calls/pool_usage.ts";
import { howOften, onAllThreads, subject } from "./phrases.ts";

export function overLimitFindings(record: PoolUsage): Finding[] {
  if (record.overLimit === undefined) return [];
  const { site, total, limit } = record.overLimit;
  const message =
    `${subject(record)}, created in ${describeSite(site)}, brings the descriptors of ` +
    `all update-after-bind pools${onAllThreads(record)} to ${number(total)}, past ` +
    `maxUpdateAfterBindDescriptorsInAllPools (${number(limit)}).`;
  return [makeFinding("update-after-bind-limit", message, { pool: record.spec.name })];
}

export function* creationFindings(record: PoolRecord): Generator<Finding> {
  const { overLimit, failedCreation } = record;
  yield* overLimitFindings(record);
  if (failedCreation) {
    const { site, code, count } = failedCreation;
    const fragmentation = code === RESULT.VK_ERROR_FRAGMENTATION;
    const cause = !fragmentation
      ? ""
      : overLimit
      ? " The device's update-after-bind limit was passed."
      : " The update-after-bind limit was not passed, so the driver reports fragmented hardware " +
        "resources.";
    yield makeFinding(
      "pool-creation-failed",
      `${subject(record)} could not be created in ${describeSite(site)}: ` +
        `${codeName(code)}.${cause}${howOften(count)} The calls that use it were skipped.`,
      {
        fault: !fragmentation ? "unknown" : overLimit ? "application" : "nobody",
        ...fragmentation && { rule: FINDINGS["update-after-bind-limit"].rule },
      },
    );
  }
}
