// Findings about allocation failures that the specification allows.

import { quote } from "../../base/text/suggest.ts";
import { number, percent, plural, series } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import { failedToAllocate, howOften, subject } from "./phrases.ts";

const MAX_NAMED_LAYOUTS = 4;

export function* legalFailureFindings(record: PoolRecord): Generator<Finding> {
  const { fragmented, undetermined, outOfMemory } = record.incidents;
  if (fragmented) {
    const { first } = fragmented;
    const [lowest, highest] = [record.fragmentedAt.lowest, record.fragmentedAt.highest].map(
      percent,
    );
    yield makeFinding(
      "fragmentation",
      `${subject(record)} fragmented at ` +
        `${lowest === highest ? lowest : `${lowest} to ${highest}`} occupancy, and failed to ` +
        `allocate ${fragmentationRates(record)}. The first failure was ${
          describeSite(first)
        }, which requested ${first.request} and returned ` +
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

/** `45% of the sets of layout "large" (450 of 1,000) and 2% of "medium" (60 of 3,000)`. */
function fragmentationRates({ setCounts }: PoolRecord): string {
  const failing = setCounts.layouts()
    .flatMap(({ name, attempts, fragmented }) => fragmented ? [{ name, attempts, fragmented }] : [])
    .sort((a, b) => b.fragmented / b.attempts - a.fragmented / a.attempts);
  const rates = failing.slice(0, MAX_NAMED_LAYOUTS).map(({ name, attempts, fragmented }, index) =>
    `${percent(fragmented / attempts)} of ${index === 0 ? "the sets of layout " : ""}` +
    `${quote(name)} (${number(fragmented)} of ${number(attempts)})`
  );
  const others = failing.length - rates.length;
  return series(others > 0 ? [...rates, `sets of ${plural(others, "other layout")}`] : rates);
}
