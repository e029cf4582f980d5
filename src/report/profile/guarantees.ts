// Does the driver serve what the specification promises?

import { number, plural, series } from "../../base/text/words.ts";
import type { PoolEvents } from "../../model/format/result.ts";
import type { Probe } from "../../model/format/terms.ts";
import {
  type Probed,
  probedType,
  type ProbeReply,
  type Question,
  UNKNOWN,
  unknownBecause,
} from "./probes.ts";

const CAPACITY_PROBES: Probe[] = [
  "capacity-after-free",
  "capacity-after-reset",
  "capacity-after-failed-batch",
];

/** It failed in its very first fill, which says nothing about frees, resets or batches. */
function failedFresh({ pool: { violationAfter } }: Probed): boolean {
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
  const [served, refused] = [total("ok"), total("violation")];
  const values = { served, refused };
  if (served + refused === 0) return unknownBecause("no guaranteed request was made");
  if (refused === 0) {
    return { verdict: "holds", summary: `in ${plural(served, "request")}`, values };
  }
  const types = listed(typesOf(pools.filter(({ pool }) => pool.outcomes.violation > 0)));
  const summary = `refused ${number(refused)} of ${
    plural(served + refused, "guaranteed request")
  } (${types})`;
  return { verdict: "broken", summary, concern: true, values };
}

export const noFreesGuarantee: Question = {
  label: "No-frees guarantee",
  question: "Is a request within budget served when nothing was freed?",
  probes: ["no-frees-guarantee", ...CAPACITY_PROBES],
  answer: (pools) =>
    holds(
      pools.filter((probed) => probed.pool.probe === "no-frees-guarantee" || failedFresh(probed)),
    ),
};

export const equalSetsGuarantee: Question = {
  label: "Equal-sets guarantee",
  question: "Is it served when all sets are equal, also in long churn?",
  probes: ["equal-sets-guarantee"],
  answer: holds,
};

export const variableCount: Question = {
  label: "Variable counts",
  question: "Is a variable binding charged only the count that is asked for?",
  probes: ["variable-count"],
  answer: holds,
};

function capacityAfter(event: keyof PoolEvents, probe: Probe, words: string): Question {
  function verdictOf({ pool }: Probed): string {
    if (pool.violationAfter) return pool.violationAfter[event] ? "lost" : UNKNOWN;
    // A driver that grows never lets the batch fail.
    return event === "failedBatch" && pool.outcomes.exhausted === 0 ? UNKNOWN : "returned";
  }
  return {
    label: `Room after ${words}`,
    question: `Does ${words} give capacity back, for each descriptor type?`,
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
      return event === "failedBatch" && !pools.some(failedFresh)
        ? { verdict: "never fails", summary: "no batch was refused", values }
        : { ...unknownBecause("the first fill already failed"), values };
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
