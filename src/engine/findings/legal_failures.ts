// Findings about allocation failures that the specification allows.

import { number, percent, plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { failedToAllocate, howOften, subject } from "./phrases.ts";

export function* legalFailureFindings(record: PoolRecord): Generator<Finding> {
  const { fragmented, undetermined, outOfMemory } = record.incidents;
  if (fragmented) {
    const { first, count } = fragmented;
    const [lowest, highest] = [record.fragmentedAt.lowest, record.fragmentedAt.highest].map(
      percent,
    );
    yield makeFinding(
      "fragmentation",
      `${subject(record)} failed ${number(count)} of the ` +
        `${plural(record.unguaranteed, "request")} that were within its limits but not ` +
        "guaranteed to succeed, " +
        `at ${lowest === highest ? lowest : `${lowest} to ${highest}`} occupancy. The first ` +
        `failure was ${describeSite(first)}, which requested ${first.request} and returned ` +
        `${first.code}. The specification allows this: freeing sets of different sizes can ` +
        "leave free blocks that are too small to use.",
      { first },
    );
  }
  if (undetermined) {
    const { first, count } = undetermined;
    yield makeFinding(
      "undetermined",
      `${failedToAllocate(record, first)}, returning ${first.code}, although the request was ` +
        `within the pool's limits.${howOften(count)} The pool had exceeded its limits earlier, ` +
        "and after that the specification guarantees nothing.",
      { first },
    );
  }
  if (outOfMemory) {
    const { first, count } = outOfMemory;
    yield makeFinding(
      "out-of-memory",
      `${failedToAllocate(record, first)}, returning ${first.code}. This code means that memory ` +
        `ran out, not that the pool is full.${howOften(count)}`,
      { first },
    );
  }
}
