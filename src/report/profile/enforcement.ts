// Does the driver hold a pool to what it was created with?

import { number, plural, series } from "../../base/text/words.ts";
import type { PoolResult } from "../../model/format/result.ts";
import { GROWTH_FACTOR, type Probe } from "../../model/format/terms.ts";
import { driverCrashed } from "../failures.ts";
import { shortCode } from "../phrases.ts";
import {
  type Probed,
  probedType,
  type ProbeReply,
  type Question,
  UNKNOWN,
  unknownBecause,
} from "./probes.ts";

interface Enforcement {
  verdict: "strict" | "slack" | "grows";
  declared: number;
  served: number;
}

/** What one fill shows about the pool's budget at `index`, if it shows anything. */
function enforcement(
  { budgets, firstRefusal }: PoolResult,
  index: number,
): Enforcement | undefined {
  const budget = budgets[index];
  if (budget === undefined) return undefined;
  const amounts = { declared: budget.capacity, served: budget.peak };
  const justFull = (firstRefusal?.budgets ?? [])
    .filter(({ used, requested, capacity }) => used <= capacity && used + requested > capacity);
  if (justFull.some(({ name }) => name === budget.name)) return { verdict: "strict", ...amounts };
  // A refusal at the very edge of another budget is that budget's doing.
  if (firstRefusal === undefined || justFull.length > 0) {
    return budget.peak >= GROWTH_FACTOR * budget.capacity
      ? { verdict: "grows", ...amounts }
      : undefined;
  }
  return budget.peak > budget.capacity ? { verdict: "slack", ...amounts } : undefined;
}

function describe({ verdict, declared, served }: Enforcement): string {
  if (verdict === "strict") return `stops at the ${number(declared)} declared`;
  const amounts = `${number(served)} where ${number(declared)} were declared`;
  return verdict === "slack" ? `stops at ${amounts}` : `did not stop at ${amounts}`;
}

export const maxSets: Question = {
  label: "maxSets",
  question: "Is maxSets enforced?",
  probes: ["max-sets"],
  answer(pools): ProbeReply {
    const [first, ...others] = pools.flatMap(({ pool }) => enforcement(pool, 0) ?? []);
    if (first === undefined) return unknownBecause("no fill was stopped by maxSets alone");
    const exception = first.verdict !== "grows" &&
      others.some(({ verdict }) => verdict === "grows");
    return {
      verdict: first.verdict,
      summary: describe(first) +
        (exception ? "; sets that need no descriptors were never refused" : ""),
      values: { declared: first.declared, served: first.served },
    };
  },
};

export const typeCounts: Question = {
  label: "Type counts",
  question: "Is each type's count enforced?",
  probes: ["type-count"],
  answer(pools): ProbeReply {
    const byType = new Map<string, Enforcement>();
    for (const { pool } of pools) {
      const found = enforcement(pool, 1);
      if (found && !byType.has(probedType(pool))) byType.set(probedType(pool), found);
    }
    const groups = [...Map.groupBy(byType, ([, { verdict }]) => verdict)]
      .sort(([, a], [, b]) => b.length - a.length);
    if (groups.length === 0) return unknownBecause("no fill was stopped by a type's count alone");
    const [[verdict, usual], ...exceptions] = groups as [typeof groups[0], ...typeof groups];
    const [type, example] = usual[0]!;
    return {
      verdict: exceptions.length > 0 ? `mostly ${verdict}` : verdict,
      summary: [
        `${plural(usual.length, "type")}; ${type} ${describe(example)}`,
        ...exceptions.map(([other, types]) => `${other}: ${series(types.map(([name]) => name))}`),
      ].join("; "),
      values: Object.fromEntries([...byType].flatMap(([name, { verdict, declared, served }]) => [
        [name, verdict],
        [`${name}.declared`, declared],
        [`${name}.served`, served],
      ])),
    };
  },
};

export const borrowing: Question = {
  label: "Borrowing",
  question: "Can one type use another's room?",
  probes: ["borrowing", "borrowing-control"],
  answer(pools): ProbeReply {
    const [alone, neighboured] = ["borrowing-control", "borrowing"]
      .map((probe) => pools.find(({ pool }) => pool.probe === probe)?.pool);
    if (!alone || !neighboured) return unknownBecause("it takes both pools of the probe");
    const [without, beside] = [alone, neighboured].map(({ budgets }) => budgets[1]?.peak ?? 0) as [
      number,
      number,
    ];
    const values = { alone: without, neighboured: beside };
    if (!alone.firstRefusal) {
      return { verdict: "no need", summary: "the type never ran out", values };
    }
    return {
      verdict: beside > without ? "yes" : "no",
      summary: `${number(without)} descriptors served alone, ${
        number(beside)
      } beside another type's room`,
      values,
    };
  },
};

function fateOfLastRequest({ pool, scenario }: Probed): ProbeReply {
  if (scenario.status === "crashed") {
    const blamed = driverCrashed(scenario);
    return {
      verdict: blamed ? "crashes" : UNKNOWN,
      summary: scenario.reason ?? "",
      concern: blamed,
    };
  }
  const refusal = pool.refusals.at(-1);
  return refusal
    ? {
      verdict: "refused",
      summary: `with ${shortCode(refusal.code)}`,
      values: { code: refusal.code },
    }
    : {
      verdict: "served",
      summary: `${plural(pool.outcomes.overcommitted, "request")} over budget`,
    };
}

const survival = (label: string, question: string, probe: Probe): Question => ({
  label,
  question,
  probes: [probe],
  aboutCrashes: true,
  answer: (pools) => fateOfLastRequest(pools[0]!),
});

export const missingType = survival(
  "Missing type",
  "Is a type missing from the pool served?",
  "missing-type",
);
export const noSizes = survival(
  "Pool with no sizes",
  "What if a pool with no sizes is asked for a buffer?",
  "no-sizes",
);
export const longFill = survival(
  "Long fill",
  "How does a very long fill of a tiny pool end?",
  "long-fill",
);
