// Findings about requests within budget that a driver is allowed to refuse.

import { describeSite } from "../../format/sites.ts";
import { number, percent, plural } from "../../support/words.ts";
import type { PoolRecord } from "../record.ts";
import { type Draft, howOften, subject } from "./finding.ts";

export function* legalFailureFindings(record: PoolRecord): Generator<Draft> {
  const { fragmented, undetermined, outOfMemory } = record.incidents;
  if (fragmented) {
    const { first, count } = fragmented;
    const [lowest, highest] = [record.fragmentedAt.lowest, record.fragmentedAt.highest].map(
      percent,
    );
    yield {
      id: "fragmentation",
      severity: "warning",
      fault: "nobody",
      message: `${subject(record)} refused ${number(count)} of ` +
        `${plural(record.unguaranteed, "request")} that were within budget but not guaranteed, ` +
        `at ${lowest === highest ? lowest : `${lowest} to ${highest}`} occupancy. The first was ` +
        `${describeSite(first)}, for ${first.request}, with ${first.code}.`,
      rule: "Once sets of different sizes have been in a pool and one was freed, fragmentation " +
        "may fail a request (VkDescriptorPoolCreateInfo).",
      advice: "Give each shape of set its own pool, reset instead of freeing, or add a pool on " +
        "any error.",
      first,
    };
  }
  if (undetermined) {
    const { first, count } = undetermined;
    yield {
      id: "undetermined",
      severity: "info",
      fault: "unknown",
      message:
        `${subject(record)} refused ${describeSite(first)} with ${first.code} while within ` +
        `budget, after it had been over budget earlier.${howOften(count)}`,
      rule: "The specification promises nothing for a pool once it has gone over budget.",
      advice: "Stay within budget, or reset the pool after going over.",
      first,
    };
  }
  if (outOfMemory) {
    const { first, count } = outOfMemory;
    yield {
      id: "out-of-memory",
      severity: "warning",
      fault: "unknown",
      message: `${subject(record)} refused ${describeSite(first)} with ${first.code}.` +
        howOften(count),
      rule: "Any allocation may fail when host or device memory runs out.",
      advice: "If memory was not really short, the driver may be using this code for a full pool.",
      first,
    };
  }
}
