// Do pools grow, what does that cost, and is the memory released?

import { bytes, number, series } from "../../base/text/words.ts";
import { roseInFewPieces } from "../../model/format/growth_cost.ts";
import type { ProfileAnswer } from "../../model/format/report.ts";
import type { Growth, PoolResult } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import { SETS } from "../../model/ledger/set_cost.ts";
import {
  byVerdict,
  EMPTY_SETS,
  findingsOf,
  grownLimits,
  type Probed,
  type ProbeReply,
  type Question,
  scenariosText,
  unknownBecause,
} from "./probes.ts";

const NO_GROWTH = "no growth";
const GROWS_ELSEWHERE = "grows elsewhere";
const SIDES = ["host", "device"] as const;

/** The fills of the probes that grew. One that ended in a failure counts only if they all did. */
function growths(pools: Probed[]): Growth[] {
  const grown = pools.filter(({ pool: { exceeded, firstRefusal, growth } }) =>
    growth?.sets && (exceeded?.some(({ cause }) => cause === "growth") ||
      (!firstRefusal && !exceeded?.every(({ cause }) => cause === "slack")))
  ).map(({ pool }) => pool);
  const complete = grown.filter(({ firstRefusal }) => !firstRefusal);
  return (complete.length > 0 ? complete : grown).map(({ growth }) => growth!);
}

/** The answer if the probes did not grow. It must not deny growth that another pool has shown. */
function withoutGrowth(all: Probed[]): ProbeReply {
  const counterexamples = all.filter((probed) => findingsOf(probed, "silent-growth").length > 0);
  if (counterexamples.length === 0) {
    return { verdict: NO_GROWTH, summary: "allocation failed instead" };
  }
  const limits = [...new Set(counterexamples.flatMap(grownLimits))];
  const which = limits.length > 0 ? ` (${series(limits)})` : "";
  return {
    verdict: GROWS_ELSEWHERE,
    summary: `the probes did not grow, but pools in ${scenariosText(counterexamples)} did${which}`,
    values: { emptySetsOnly: limits.length === 1 && limits[0] === EMPTY_SETS },
    counterexamples,
  };
}

function withoutGrowthText({ verdict, values }: ProfileAnswer): string | undefined {
  if (verdict === NO_GROWTH) return "pool does not grow";
  if (verdict !== GROWS_ELSEWHERE) return undefined;
  return values.emptySetsOnly ? "grows only with empty sets" : "only some pools grow";
}

function descriptorFillOf(pools: Probed[]): PoolResult["descriptorFill"] {
  return pools.find(({ pool }) => pool.descriptorFill)?.pool.descriptorFill;
}

function bytesPerDescriptor(fill: PoolResult["descriptorFill"]): number | null {
  return fill?.bytes && fill.descriptors
    ? Number((fill.bytes / fill.descriptors).toPrecision(3))
    : null;
}

function perDescriptorText({ bytesPerDescriptor }: ProfileAnswer["values"]): string[] {
  return typeof bytesPerDescriptor === "number" ? [`${bytes(bytesPerDescriptor)}/descriptor`] : [];
}

/**
 * The memory per set on one side. It is null if the memory rose in a few large pieces, because the
 * unused part of the last piece would then distort it.
 */
function bytesPerSet({ sets, grew, curve }: Growth, side: typeof SIDES[number]): number | null {
  const total = grew[side] ?? 0;
  const levels = curve.bytes?.map((all, index) => {
    const host = curve.host[index] ?? 0;
    return side === "host" ? host : (all ?? 0) - host;
  });
  const isPrecise = !roseInFewPieces(levels ?? [], total);
  return isPrecise && total >= sets ? Math.round(total / sets) : null;
}

function growthText(answer: ProfileAnswer): string {
  const { values } = answer;
  const resolution = Number(values.resolutionBytesPerSet ?? 0);
  const amounts = SIDES.flatMap((side) => {
    const perSet = values[`${side}BytesPerSet`];
    if (typeof perSet !== "number") return [];
    return `${perSet < resolution ? `under ${bytes(resolution)}` : bytes(perSet)} (${side})`;
  });
  return withoutGrowthText(answer) ??
    ([...amounts, ...perDescriptorText(values)].join(", ") || "not measured (pool grows)");
}

export const growthCost: Question = {
  label: "Memory per extra set",
  question: "How much memory does each set cost once a pool grows past its limits?",
  wording: growthText,
  probes: ["growth-cost"],
  answer(pools, others): ProbeReply {
    const [growth] = growths(pools);
    if (growth === undefined) return withoutGrowth([...pools, ...others]);
    const longer = descriptorFillOf(pools);
    const [host, device] = SIDES.map((side) => bytesPerSet(growth, side));
    const values = {
      hostBytesPerSet: host!,
      deviceBytesPerSet: device!,
      resolutionBytesPerSet: Math.ceil(
        (growth.hostResolutionBytes ?? MEMORY_RESOLUTION) / growth.sets,
      ),
      bytesPerDescriptor: bytesPerDescriptor(longer),
    };
    const sides = [host, device].map((perSet, index) =>
      `${SIDES[index]} ${perSet ? `${bytes(perSet)} per set` : "unknown"}`
    );
    return {
      verdict: "grows",
      summary: [...sides, ...perDescriptorText(values)].join(", "),
      values,
    };
  },
};

/** Whether a call released most of what a fill used, or null if that could not be seen. */
function wasReleased(
  fill: PoolResult["descriptorFill"],
  key: "returnedByReset" | "returnedByDestroy",
): boolean | null {
  const total = (memory: Growth["grew"]): number => (memory.host ?? 0) + (memory.device ?? 0);
  const released = fill?.[key];
  if (!released || total(fill.grew) < MEMORY_RESOLUTION) return null;
  if (SIDES.some((side) => fill.grew[side] && released[side] === null)) return null;
  return total(released) > total(fill.grew) / 2;
}

export const memoryReturned: Question = {
  label: "Extra memory released",
  question: "Is the memory of a pool that grew released when it is reset or destroyed?",
  wording: (answer) =>
    withoutGrowthText(answer) ?? byVerdict({
      "yes": "on reset and on destroy",
      "on destroy": "only on destroy",
      "no": "not on destroy",
    })!(answer),
  probes: ["growth-cost"],
  answer(pools, others): ProbeReply {
    const grown = growths(pools);
    if (grown.length === 0) return withoutGrowth([...pools, ...others]);
    const longer = descriptorFillOf(pools);
    const [reset, destroyed] = [true, false]
      .map((wasReset) => grown.find((growth) => !!growth.returnedByReset === wasReset));
    const longerOnReset = wasReleased(longer, "returnedByReset");
    const onReset = wasReleased(reset, "returnedByReset") ?? longerOnReset;
    const onDestroy = wasReleased(destroyed, "returnedByDestroy") ??
      (longerOnReset || wasReleased(longer, "returnedByDestroy"));
    const word = (value: boolean | null): string =>
      value === null ? "unknown" : value ? "yes" : "no";
    const reply = {
      summary: `on reset: ${word(onReset)}; on destroy: ${word(onDestroy)}`,
      values: { onReset, onDestroy },
    };
    if (onReset === null || onDestroy === null) return { ...unknownBecause(""), ...reply };
    return { verdict: onReset && onDestroy ? "yes" : onDestroy ? "on destroy" : "no", ...reply };
  },
};

const overallocationVerdict = byVerdict({
  "grows": "pool grows",
  "partly": "only one flag works",
  "refused": "allocation fails",
});

export const overallocation: Question = {
  label: "With overallocation flags",
  question: "Does a pool grow when VK_NV_descriptor_pool_overallocation's flags ask it to?",
  wording: (answer) =>
    [overallocationVerdict!(answer) ?? answer.verdict, ...perDescriptorText(answer.values)]
      .join(", "),
  probes: ["overallocation"],
  answer(pools): ProbeReply {
    const fills = pools.flatMap(({ pool: { flags, budgets, refusals, exceeded } }) => {
      const isAboutSets = flags.includes("allow_overallocation_sets");
      const limit = budgets.find(({ name }) => (name === SETS) === isAboutSets);
      const failed = refusals.length > 0;
      // A fill that neither failed nor exceeded a limit shows nothing.
      if (limit === undefined || !(failed || exceeded)) return [];
      return { key: isAboutSets ? "sets" : "descriptors", limit, grew: !failed };
    });
    if (fills.length === 0) return unknownBecause("no pool reached its limit");
    const grown = fills.filter(({ grew }) => grew).length;
    return {
      verdict: grown === fills.length ? "grows" : grown > 0 ? "partly" : "refused",
      summary: fills.map(({ limit: { name, peak, capacity }, grew }) =>
        `${name} ${grew ? "had not failed" : "failed"} after ${number(peak)} ` +
        `(${number(capacity)} declared)`
      ).join("; "),
      values: {
        ...Object.fromEntries(fills.map(({ key, grew }) => [key, grew])),
        bytesPerDescriptor: bytesPerDescriptor(descriptorFillOf(pools)),
      },
    };
  },
};
