import { number, plural } from "../../base/text/words.ts";
import { FINDINGS } from "../../model/format/findings.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { codeName, RESULT } from "../../model/scenario/result_codes.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { PoolUsage } from "../calls/pool_usage.ts";
import { howOften, onAllThreads, subject } from "./phrases.ts";

/** The finding that creating this pool exceeded the device's update-after-bind limit, if it did. */
export function overLimitFindings(record: PoolUsage): Finding[] {
  if (record.overLimit === undefined) return [];
  const { site, total, limit } = record.overLimit;
  const message = `${subject(record)}, created in ${describeSite(site)}, brings the total in all ` +
    `update-after-bind pools${onAllThreads(record)} to ${plural(total, "descriptor")}, which ` +
    `exceeds maxUpdateAfterBindDescriptorsInAllPools (${number(limit)}).`;
  return [makeFinding("update-after-bind-limit", message, { pool: record.spec.name })];
}

/** The findings about a pool's vkCreateDescriptorPool calls. */
export function* creationFindings(record: PoolRecord): Generator<Finding> {
  const { overLimit, failedCreation } = record;
  yield* overLimitFindings(record);
  if (failedCreation) {
    const { site, code, count } = failedCreation;
    const fragmentation = code === RESULT.VK_ERROR_FRAGMENTATION;
    const cause = !fragmentation
      ? ""
      : overLimit
      ? " The pools exceeded maxUpdateAfterBindDescriptorsInAllPools."
      : " The pools were within maxUpdateAfterBindDescriptorsInAllPools, so this code means " +
        "that the hardware's resources are fragmented.";
    yield makeFinding(
      "pool-creation-failed",
      `${subject(record)} could not be created in ${describeSite(site)}: ` +
        `${codeName(code)}.${cause}${howOften(count)} The calls that use this pool were skipped.`,
      {
        fault: !fragmentation ? "unknown" : overLimit ? "application" : "nobody",
        ...fragmentation && { rule: FINDINGS["update-after-bind-limit"].rule },
      },
    );
  }
}
