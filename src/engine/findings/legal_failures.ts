// Findings about requests within budget that a driver is allowed to refuse.

import { number, percent, plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { howOften, subject } from "./phrases.ts";

export function* legalFailureFindings(record: PoolRecord): Generator<Finding> {
  const { fragmented, undetermined, outOfMemory } = record.incidents;
  if (fragmented) {
    const { first, count } = fragmented;
    const [lowest, highest] = [record.fragmentedAt.lowest, record.fragmentedAt.highest].map(
      percent,
    );
    yield makeFinding(
      "fragmentation",
      `${subject(record)} refused ${number(count)} of ` +
        `${plural(record.unguaranteed, "request")} that were within budget but not guaranteed, ` +
        `at ${lowest === highest ? lowest : `${lowest} to ${highest}`} occupancy. The first was ` +
        `${describeSite(first)}, for ${first.request}, with ${first.code}. ` +
        "That is allowed: frees among sets of different sizes can leave holes too small to use.",
      { first },
    );
  }
  if (undetermined) {
    const { first, count } = undetermined;
    yield makeFinding(
      "undetermined",
      `${subject(record)} refused ${describeSite(first)} with ${first.code}, though the ` +
        `request was within budget.${howOften(count)} The pool had gone over budget earlier, ` +
        "and after that nothing is promised.",
      { first },
    );
  }
  if (outOfMemory) {
    const { first, count } = outOfMemory;
    yield makeFinding(
      "out-of-memory",
      `${subject(record)} refused ${describeSite(first)} with ${first.code}, which says ` +
        `that memory ran out, not that the pool is full.${howOften(count)}`,
      { first },
    );
  }
}
