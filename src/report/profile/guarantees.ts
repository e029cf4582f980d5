// Do the allocations that the specification guarantees succeed?

import { number, plural, series } from "../../base/text/words.ts";
import type { PoolEvents } from "../../model/format/result.ts";
import type { Probe } from "../../model/format/terms.ts";
import {
  byVerdict,
  findingsOf,
  type Probed,
  probedType,
  type ProbeReply,
  type Question,
  scenariosText,
  UNKNOWN,
  unknownBecause,
} from "./probes.ts";

const CAPACITY_PROBES: Probe[] = [
  "capacity-after-free",
  "capacity-after-reset",
  "capacity-after-failed-batch",
];

const guaranteeWording = byVerdict({ holds: "succeeds", broken: "fails" });

/** Whether the pool failed in its first fill, which says nothing about frees, resets or batches. */
function failedInFirstFill({ pool: { violationAfter } }: Probed): boolean {
  return violationAfter !== undefined && !Object.values(violationAfter).includes(true);
}

function typesOf(pools: Probed[]): string[] {
  return [...new Set(pools.map(({ pool }) => probedType(pool)))];
}

function listed(types: string[]): string {
  return types.length > 3 ? plural(types.length, "type") : series(types);
}

function holds(pools: Probed[]): ProbeReply {
  const total = (outcome: "ok" | "violation"): number =>
    pools.reduce((sum, { pool }) => sum + pool.outcomes[outcome], 0);
  const [succeeded, failed] = [total("ok"), total("violation")];
  const values = { served: succeeded, refused: failed };
  if (succeeded + failed === 0) return unknownBecause("no guaranteed allocation was attempted");
  if (failed === 0) {
    return { verdict: "holds", summary: `in ${plural(succeeded, "allocation")}`, values };
  }
  const types = listed(typesOf(pools.filter(({ pool }) => pool.outcomes.violation > 0)));
  const attempts = plural(succeeded + failed, "guaranteed allocation");
  const summary = `${number(failed)} of ${attempts} failed (${types})`;
  return { verdict: "broken", summary, concern: true, values };
}

/** Whether a confirmed `broken-guarantee` finding of this pool is about the given guarantee. */
export function broke(guarantee: "no-frees" | "equal-sets", probed: Probed): boolean {
  return probed.pool.violationAfter?.free === (guarantee === "equal-sets") &&
    findingsOf(probed, "broken-guarantee").some(({ fault }) => fault === "driver");
}

/** A guarantee is broken if it is broken in any pool, whatever that pool was meant to test. */
function holdsUnless(probes: Probed[], counterexamples: Probed[]): ProbeReply {
  const own = holds(probes);
  if (counterexamples.length === 0) return own;
  const failed = counterexamples.reduce((sum, { pool }) => sum + pool.outcomes.violation, 0);
  const elsewhere = `${plural(failed, "guaranteed allocation")} failed in ${
    scenariosText(counterexamples)
  }`;
  const { served = 0, refused = 0 } = own.values ?? {};
  return {
    verdict: "broken",
    summary: own.verdict === "broken" ? `${own.summary}; ${elsewhere}` : elsewhere,
    concern: true,
    values: { served, refused: Number(refused) + failed },
    counterexamples,
  };
}

export const noFreesGuarantee: Question = {
  label: "Guaranteed allocation (nothing freed)",
  question: "Does an allocation within the pool's limits succeed when nothing was freed?",
  wording: guaranteeWording,
  probes: ["no-frees-guarantee", ...CAPACITY_PROBES],
  answer(pools, others): ProbeReply {
    const isFill = (probed: Probed): boolean =>
      probed.pool.probe === "no-frees-guarantee" || failedInFirstFill(probed);
    const rest = [...pools.filter((probed) => !isFill(probed)), ...others];
    return holdsUnless(pools.filter(isFill), rest.filter((probed) => broke("no-frees", probed)));
  },
};

export const equalSetsGuarantee: Question = {
  label: "Guaranteed allocation (equal-size sets)",
  question: "Does an allocation within the pool's limits succeed when all sets are the same size?",
  wording: guaranteeWording,
  probes: ["equal-sets-guarantee"],
  answer: (pools, others) =>
    holdsUnless(pools, others.filter((probed) => broke("equal-sets", probed))),
};

export const variableCount: Question = {
  label: "Guaranteed allocation (variable count)",
  question: "Does a variable-count binding use only the number of descriptors requested?",
  wording: guaranteeWording,
  probes: ["variable-count"],
  answer: holds,
};

function capacityAfter(event: keyof PoolEvents, probe: Probe, words: string): Question {
  function verdictOf({ pool }: Probed): string {
    if (pool.violationAfter) return pool.violationAfter[event] ? "lost" : UNKNOWN;
    // On a driver that grows its pools, the batch never fails.
    return event === "failedBatch" && pool.outcomes.exhausted === 0 ? UNKNOWN : "returned";
  }
  return {
    label: `Capacity after ${words}`,
    question: `Is the capacity of each descriptor type restored after ${words}?`,
    wording: byVerdict({ "returned": "restored", "never fails": "no batch failed" }),
    probes: [probe],
    answer(pools): ProbeReply {
      const having = (verdict: string): string[] =>
        typesOf(pools.filter((one) => verdictOf(one) === verdict));
      const [lost, returned] = [having("lost"), having("returned")];
      const untested = having(UNKNOWN).filter((type) =>
        !lost.includes(type) && !returned.includes(type)
      );
      const values = Object.fromEntries([
        ...untested.map((type) => [type, UNKNOWN]),
        ...returned.map((type) => [type, "returned"]),
        ...lost.map((type) => [type, "lost"]),
      ]);
      const rest = untested.length > 0 ? `; could not be tested for ${listed(untested)}` : "";
      if (lost.length > 0) {
        return { verdict: "lost", summary: `for ${listed(lost)}${rest}`, concern: true, values };
      }
      if (returned.length > 0) {
        return { verdict: "returned", summary: `for ${listed(returned)}${rest}`, values };
      }
      return event === "failedBatch" && !pools.some(failedInFirstFill)
        ? { verdict: "never fails", summary: "every batch was allocated", values }
        : { ...unknownBecause("allocation failed while the pool was first being filled"), values };
    },
  };
}

export const capacityAfterFree = capacityAfter("free", "capacity-after-free", "a free");
export const capacityAfterReset = capacityAfter("reset", "capacity-after-reset", "a reset");
export const capacityAfterFailedBatch = capacityAfter(
  "failedBatch",
  "capacity-after-failed-batch",
  "a failed batch",
);
