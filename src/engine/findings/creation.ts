import { describeSite } from "../../format/sites.ts";
import { codeName, RESULT } from "../../scenario/result_codes.ts";
import { number } from "../../support/words.ts";
import type { PoolRecord } from "../record.ts";
import { type Draft, howOften, subject } from "./finding.ts";

const RULE = "Creating an update-after-bind pool may fail with VK_ERROR_FRAGMENTATION when all " +
  "such pools together pass maxUpdateAfterBindDescriptorsInAllPools, or when the hardware's " +
  "resources are fragmented (VkDescriptorPoolCreateInfo).";

export function* creationFindings(record: PoolRecord): Generator<Draft> {
  const { overLimit, failedCreation } = record;
  if (overLimit) {
    const { site, total, limit } = overLimit;
    yield {
      id: "update-after-bind-limit",
      severity: "warning",
      fault: "application",
      message: `${subject(record)}, created in ${describeSite(site)}, brings the descriptors of ` +
        `all update-after-bind pools to ${number(total)}, past ` +
        `maxUpdateAfterBindDescriptorsInAllPools (${number(limit)}).`,
      rule: RULE,
      advice: "Make these pools smaller, or keep fewer alive at once.",
    };
  }
  if (failedCreation) {
    const { site, code, count } = failedCreation;
    const fragmentation = code === RESULT.VK_ERROR_FRAGMENTATION;
    const cause = !fragmentation
      ? ""
      : overLimit
      ? " The device's update-after-bind limit was passed."
      : " The update-after-bind limit was not passed, so the driver reports fragmented hardware " +
        "resources.";
    yield {
      id: "pool-creation-failed",
      severity: "warning",
      fault: !fragmentation ? "unknown" : overLimit ? "application" : "nobody",
      message: `${subject(record)} could not be created in ${describeSite(site)}: ` +
        `${codeName(code)}.${cause}${howOften(count)} Calls on it were left out.`,
      rule: fragmentation ? RULE : "vkCreateDescriptorPool may run out of host or device memory.",
      advice: "Ask for a smaller pool, or destroy others first.",
    };
  }
}
