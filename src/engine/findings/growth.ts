// Findings about pools that grow past their limits.

import { number } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { SETS } from "../../model/ledger/set_cost.ts";
import type { Excess, PoolOverLimits } from "../calls/exceeded_limits.ts";
import { costPerSet } from "./memory.ts";
import { amountOf, subject } from "./phrases.ts";

const COUNT_DESCRIPTORS = "Other drivers fail at descriptorCount. Declare as many descriptors as " +
  "the sets need, or count them yourself and switch to another pool.";

export function* growthFindings(pool: PoolOverLimits): Generator<Finding> {
  const requested = pool.excesses.filter(({ limit }) => limit.cause === "requested");
  if (requested.length > 0) {
    yield makeFinding(
      "requested-growth",
      `${grewTo(pool, requested)}, as its overallocation flags request.${costPerSet(pool)}`,
      { first: requested[0]!.first },
    );
  }
  const grown = pool.excesses.filter(({ limit }) => limit.cause === "growth");
  if (grown.length > 0) {
    const limits = grown.length > 1 ? "these limits" : "this limit";
    const isAboutEmptySets = grown.some(({ limit }) => limit.emptySetsOnly);
    const enforcement = isAboutEmptySets && grown.length === 1
      ? "The driver does not limit sets that have no descriptors; with other sets, the pool does not grow."
      : `The driver does not enforce ${limits}.`;
    yield makeFinding(
      "silent-growth",
      `${grewTo(pool, grown)}. ${enforcement}${costPerSet(pool)}`,
      {
        first: grown[0]!.first,
        ...!grown.some(({ limit }) => limit.name === SETS) && { advice: COUNT_DESCRIPTORS },
      },
    );
  }
}

function grewTo(pool: PoolOverLimits, excesses: Excess[]): string {
  const sizes = excesses.map(({ limit: { name, capacity, peak } }) =>
    `${amountOf(peak, name)} from a declared ${number(capacity)}`
  );
  return `${subject(pool)} grew to ${sizes.join(", and to ")}`;
}
