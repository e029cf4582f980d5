// Does the driver enforce the limits that a pool was created with?

import { number, plural, series } from "../../base/text/words.ts";
import type { PoolResult } from "../../model/format/result.ts";
import { GROWTH_FACTOR, type Probe } from "../../model/format/terms.ts";
import { SETS } from "../../model/ledger/set_cost.ts";
import { driverCrashed } from "../failures.ts";
import { shortCode } from "../phrases.ts";
import {
  byVerdict,
  EMPTY_SETS,
  grownLimits,
  type Probed,
  probedType,
  type ProbeReply,
  type Question,
  scenariosText,
  UNKNOWN,
  unknownBecause,
} from "./probes.ts";

interface FillResult {
  verdict: "strict" | "slack" | "grows";
  declared: number;
  allocated: number;
}

const verdictWording = byVerdict({
  "strict": "enforced",
  "slack": "enforced with slack",
  "grows": "not enforced (pool grows)",
  "mostly strict": "enforced for most types",
  "mostly slack": "slack for most types",
  "mostly grows": "not enforced for most types",
});

const enforcementWording: Question["wording"] = (answer) =>
  answer.values.emptySetsGrow
    ? `${verdictWording?.(answer)}, except for empty sets`
    : answer.values.growsElsewhere
    ? `${verdictWording?.(answer)}, but some pools grow`
    : answer.verdict === "strict" && answer.values.exceededElsewhere
    ? "enforced, but not in every pool"
    : verdictWording?.(answer);

/** Whether an overallocation flag asks the driver not to enforce this limit. */
function isLifted({ flags }: PoolResult, limit: string): boolean {
  return flags.includes(
    limit === SETS ? "allow_overallocation_sets" : "allow_overallocation_pools",
  );
}

/**
 * Adds to an answer the pools that exceeded a limit that its probes found to be enforced. A driver
 * may enforce a limit only with some pool flags, or only while no other type has capacity to spare.
 */
function withExceptions(reply: ProbeReply, enforced: string[], all: Probed[]): ProbeReply {
  const exceededIn = ({ pool }: Probed): string[] =>
    pool.budgets.flatMap(({ name, capacity, peak }) =>
      enforced.includes(name) && peak > capacity && !isLifted(pool, name) ? name : []
    );
  const counterexamples = all.filter((probed) => exceededIn(probed).length > 0);
  if (counterexamples.length === 0) return reply;
  const limits = series([...new Set(counterexamples.flatMap(exceededIn))]);
  return {
    ...reply,
    summary: `${reply.summary}; pools in ${scenariosText(counterexamples)} exceeded ${limits}`,
    values: { ...reply.values, exceededElsewhere: true },
    counterexamples,
  };
}

/** Adds to an answer the pools that grew past a limit that its probes found to be bounded. */
function withGrowthElsewhere(reply: ProbeReply, bounded: string[], all: Probed[]): ProbeReply {
  const grownIn = (probed: Probed): string[] =>
    grownLimits(probed).filter((name) => bounded.includes(name));
  const grown = all.filter((probed) => grownIn(probed).length > 0);
  if (grown.length === 0) return reply;
  const limits = [...new Set(grown.flatMap(grownIn))];
  const key = limits.every((name) => name === EMPTY_SETS) ? "emptySetsGrow" : "growsElsewhere";
  return {
    ...reply,
    summary: `${reply.summary}; pools in ${scenariosText(grown)} grew past ${series(limits)}`,
    values: { ...reply.values, [key]: true },
    counterexamples: [...reply.counterexamples ?? [], ...grown],
  };
}

/**
 * What filling a pool shows about its limit at `index`: 0 is maxSets, and 1 is the first descriptor
 * type. Returns undefined if the fill is inconclusive.
 */
function enforcement(
  { budgets, firstRefusal, exceeded }: PoolResult,
  index: number,
): FillResult | undefined {
  const limit = budgets[index];
  if (limit === undefined) return undefined;
  const amounts = { declared: limit.capacity, allocated: limit.peak };
  const cause = exceeded?.find(({ name }) => name === limit.name)?.cause;
  if (cause === "growth") return { verdict: "grows", ...amounts };
  if (cause === "slack" && firstRefusal) return { verdict: "slack", ...amounts };
  const justReached = (firstRefusal?.budgets ?? [])
    .filter(({ used, requested, capacity }) => used <= capacity && used + requested > capacity);
  if (justReached.some(({ name }) => name === limit.name)) return { verdict: "strict", ...amounts };
  // If the allocation failed just as another limit was reached, that limit caused the failure.
  if (firstRefusal === undefined || justReached.length > 0) {
    return cause !== "slack" && limit.peak >= GROWTH_FACTOR * limit.capacity
      ? { verdict: "grows", ...amounts }
      : undefined;
  }
  return limit.peak > limit.capacity ? { verdict: "slack", ...amounts } : undefined;
}

function describe({ verdict, declared, allocated }: FillResult): string {
  if (verdict === "strict") return `failed after the declared ${number(declared)}`;
  const amounts = `${number(allocated)} (${number(declared)} declared)`;
  return verdict === "slack" ? `failed after ${amounts}` : `had not failed after ${amounts}`;
}

export const maxSets: Question = {
  label: "maxSets limit",
  wording: enforcementWording,
  question: "Is maxSets enforced?",
  probes: ["max-sets"],
  answer(pools, others): ProbeReply {
    const [first] = pools.flatMap(({ pool }) => enforcement(pool, 0) ?? []);
    if (first === undefined) return unknownBecause("no allocation failed because of maxSets alone");
    const reply = {
      verdict: first.verdict,
      summary: describe(first),
      values: { declared: first.declared, served: first.allocated },
    };
    const all = [...pools, ...others];
    return withGrowthElsewhere(
      withExceptions(reply, first.verdict === "strict" ? [SETS] : [], all),
      first.verdict === "grows" ? [] : [SETS, EMPTY_SETS],
      all,
    );
  },
};

export const typeCounts: Question = {
  label: "descriptorCount limit",
  question: "Is each descriptor type's descriptorCount enforced?",
  wording: enforcementWording,
  probes: ["type-count"],
  answer(pools, others): ProbeReply {
    const byType = new Map<string, FillResult>();
    for (const { pool } of pools) {
      const found = enforcement(pool, 1);
      if (found && !byType.has(probedType(pool))) byType.set(probedType(pool), found);
    }
    const groups = [...Map.groupBy(byType, ([, { verdict }]) => verdict)]
      .sort(([, a], [, b]) => b.length - a.length);
    if (groups.length === 0) {
      return unknownBecause("no allocation failed because of descriptorCount alone");
    }
    const [[verdict, usual], ...exceptions] = groups as [typeof groups[0], ...typeof groups];
    const [type, example] = usual[0]!;
    const reply = {
      verdict: exceptions.length > 0 ? `mostly ${verdict}` : verdict,
      summary: [
        `${plural(usual.length, "type")}; ${type} ${describe(example)}`,
        ...exceptions.map(([other, types]) => `${other}: ${series(types.map(([name]) => name))}`),
      ].join("; "),
      values: Object.fromEntries([...byType].flatMap(([name, { verdict, declared, allocated }]) => [
        [name, verdict],
        [`${name}.declared`, declared],
        [`${name}.served`, allocated],
      ])),
    };
    const enforced = [...byType].flatMap(([name, { verdict }]) => verdict === "strict" ? name : []);
    const all = [...pools, ...others];
    // Unless a probe grew, the answer implies that no type does, whether it was probed or not.
    const bounded = groups.some(([verdict]) => verdict === "grows")
      ? [...byType].flatMap(([name, { verdict }]) => verdict === "grows" ? [] : name)
      : all.flatMap(grownLimits).filter((name) => name !== SETS && name !== EMPTY_SETS);
    return withGrowthElsewhere(withExceptions(reply, enforced, all), bounded, all);
  },
};

export const borrowing: Question = {
  label: "Borrowing from another type's count",
  question: "Can one descriptor type use the capacity that was declared for another?",
  wording: byVerdict({
    "yes": "succeeds",
    "no": "fails",
    "no need": "does not apply (pool grows)",
  }),
  probes: ["borrowing", "borrowing-control"],
  answer(pools): ProbeReply {
    const [alone, neighboured] = ["borrowing-control", "borrowing"]
      .map((probe) => pools.find(({ pool }) => pool.probe === probe)?.pool);
    if (!alone || !neighboured) return unknownBecause("the probe needs both of its pools");
    const [without, beside] = [alone, neighboured].map(({ budgets }) => budgets[1]?.peak ?? 0) as [
      number,
      number,
    ];
    const values = { alone: without, neighboured: beside };
    if (!alone.firstRefusal || enforcement(alone, 1)?.verdict === "grows") {
      return { verdict: "no need", summary: "the type never ran out", values };
    }
    return {
      verdict: beside > without ? "yes" : "no",
      summary: `${number(without)} descriptors allocated with one type declared, ${
        number(beside)
      } with a second type`,
      values,
    };
  },
};

function outcomeOfLastAllocation({ pool, scenario }: Probed): ProbeReply {
  if (scenario.status === "crashed") {
    const blamed = driverCrashed(scenario);
    return {
      verdict: blamed ? "crashes" : UNKNOWN,
      summary: scenario.reason ?? "",
      concern: blamed,
    };
  }
  const failure = pool.refusals.at(-1);
  return failure
    ? {
      verdict: "refused",
      summary: `with ${shortCode(failure.code)}`,
      values: { code: failure.code },
    }
    : {
      verdict: "served",
      summary: `${plural(pool.outcomes.overcommitted, "allocation")} beyond the pool's limits`,
    };
}

/** A question about an allocation that exceeds the pool's limits: does it succeed, fail or crash? */
const beyondLimits = (label: string, question: string, probe: Probe): Question => ({
  label,
  question,
  wording: byVerdict({ served: "succeeds", refused: "fails" }),
  probes: [probe],
  aboutCrashes: true,
  answer: (pools) => outcomeOfLastAllocation(pools[0]!),
});

export const missingType = beyondLimits(
  "Descriptor type not in the pool",
  "What happens when a set needs a descriptor type that the pool does not declare?",
  "missing-type",
);
export const noSizes = beyondLimits(
  "Allocating with poolSizeCount 0",
  "What happens when a buffer descriptor is allocated from a pool with no pool sizes?",
  "no-sizes",
);
export const longFill = beyondLimits(
  "Allocating far past both limits",
  "What happens when a very large number of sets is allocated from a tiny pool?",
  "long-fill",
);
export const longDescriptorFill = beyondLimits(
  "Allocating far past descriptorCount",
  "What happens when a very large number of descriptors is allocated within maxSets?",
  "long-descriptor-fill",
);
