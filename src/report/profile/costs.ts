// What does the driver cost, in memory and in time?

import { bytes, number } from "../../base/text/words.ts";
import type { ProfileAnswer } from "../../model/format/report.ts";
import type { Growth, Timing } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import { latencyText, timerText, timeText } from "../phrases.ts";
import {
  byVerdict,
  type Probed,
  type ProbeReply,
  type Question,
  unknownBecause,
} from "./probes.ts";

const NO_GROWTH: ProbeReply = { verdict: "no growth", summary: "allocation failed instead" };
const NO_GROWTH_TEXT = "pool does not grow";

function growths(pools: Probed[]): Growth[] {
  return pools.flatMap(({ pool }) => pool.firstRefusal ? [] : pool.growth ?? []);
}

/** The memory per set on each side that was measured, for example "4.7 KiB (host)". */
function growthText({ verdict, values }: ProfileAnswer): string {
  if (verdict === NO_GROWTH.verdict) return NO_GROWTH_TEXT;
  const resolution = Number(values.resolutionBytesPerSet ?? 0);
  const amounts = ["host", "device"].flatMap((side) => {
    const perSet = values[`${side}BytesPerSet`];
    if (typeof perSet !== "number") return [];
    return `${perSet < resolution ? `under ${bytes(resolution)}` : bytes(perSet)} (${side})`;
  });
  return amounts.join(", ") || "not measured (pool grows)";
}

export const growthCost: Question = {
  label: "Memory per extra set",
  question: "How much memory does each set cost once a pool grows past its limits?",
  wording: growthText,
  probes: ["growth-cost"],
  answer(pools): ProbeReply {
    const [growth] = growths(pools);
    if (growth === undefined || growth.sets === 0) return NO_GROWTH;
    const { sets, grew, hostResolutionBytes = MEMORY_RESOLUTION } = growth;
    const perSet = (side: "host" | "device"): number | null =>
      grew[side] === null ? null : Math.max(0, Math.round(grew[side] / sets));
    const text = (side: "host" | "device"): string =>
      grew[side] === null
        ? `${side} unknown`
        : grew[side] < MEMORY_RESOLUTION
        ? `${side} under ${bytes(MEMORY_RESOLUTION / sets)} per set`
        : `${side} ${bytes(grew[side] / sets)} per set`;
    return {
      verdict: "grows",
      summary: `${text("host")}, ${text("device")}`,
      values: {
        hostBytesPerSet: perSet("host"),
        deviceBytesPerSet: perSet("device"),
        resolutionBytesPerSet: Math.ceil(hostResolutionBytes / sets),
      },
    };
  },
};

export const memoryReturned: Question = {
  label: "Extra memory released",
  question: "Is the memory of a pool that grew released when it is reset or destroyed?",
  wording: byVerdict({
    "yes": "on reset and on destroy",
    "on destroy": "only on destroy",
    "no": "not on destroy",
    [NO_GROWTH.verdict]: NO_GROWTH_TEXT,
  }),
  probes: ["growth-cost"],
  answer(pools): ProbeReply {
    const grown = growths(pools);
    if (grown.length === 0) return NO_GROWTH;
    const total = (memory?: Growth["grew"]): number => (memory?.host ?? 0) + (memory?.device ?? 0);
    const returned = (
      growth: Growth | undefined,
      key: "returnedByReset" | "returnedByDestroy",
    ): boolean | null =>
      growth?.[key] && total(growth.grew) >= MEMORY_RESOLUTION &&
        (growth.grew.host === null || growth[key].host !== null)
        ? total(growth[key]) > total(growth.grew) / 2
        : null;
    const onReset = returned(grown.find((growth) => growth.returnedByReset), "returnedByReset");
    const onDestroy = returned(
      grown.find((growth) => !growth.returnedByReset),
      "returnedByDestroy",
    );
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

/** The verdict of every timing answer. It is constant, so that timings never count as a difference. */
export const TIMED = "timed";

const NOT_TIMED: ProbeReply = {
  verdict: TIMED,
  summary: "not timed, because the driver was emulated",
};

export const latency: Question = {
  label: "Call latency (median / p99)",
  wording: ({ summary }) => summary,
  question: "How long does a call take (median / p99)?",
  probes: ["latency"],
  answer(pools): ProbeReply {
    const { timing } = pools[0]!.scenario;
    if (timing.meaningless) return NOT_TIMED;
    const { calls, timerNs } = timing;
    const shown = calls.filter(({ call }) => call !== "destroy");
    return {
      verdict: TIMED,
      summary: [...shown.map((call) => latencyText(call, timing)), `timer ${timerText(timing)}`]
        .join("; "),
      values: {
        timerNs,
        ...Object.fromEntries(shown.flatMap(({ call, medianNs, p99Ns }) => [
          [`${call}.medianNs`, medianNs],
          [`${call}.p99Ns`, p99Ns],
        ])),
      },
    };
  },
};

/** For each pool size, the timing of this call when the pool was fullest. */
function whenFullest({ byLoad }: Timing, call: string): Timing["byLoad"] {
  const cells = byLoad.filter((cell) => cell.call === call);
  return cells.filter(({ maxSets, liveSets }) =>
    !cells.some((other) => other.maxSets === maxSets && other.liveSets > liveSets)
  );
}

/**
 * The timings that show how each call slows with load. If any pool freed sets, allocations are
 * limited to the same pool sizes as the frees.
 */
export function latencyCells(timing: Timing): Record<string, Timing["byLoad"]> {
  const free = whenFullest(timing, "free");
  const allocate = whenFullest(timing, "allocate")
    .filter(({ maxSets }) => free.length === 0 || free.some((cell) => cell.maxSets === maxSets));
  return { allocate, free, reset: timing.byLoad.filter(({ call }) => call === "reset") };
}

export const latencyGrowth: Question = {
  label: "Latency under load",
  question: "How does latency change with pool size and the number of live sets?",
  wording: ({ summary }) => summary,
  probes: ["latency"],
  answer(pools): ProbeReply {
    const { timing } = pools[0]!.scenario;
    if (timing.meaningless) return NOT_TIMED;
    const byCall = Object.values(latencyCells(timing));
    const trend = (cells: Timing["byLoad"]): string[] => {
      if (cells.length === 0) return [];
      const ends = [...new Set([cells[0]!, cells.at(-1)!])].map((
        { call, medianNs, resolutionNs, liveSets, maxSets },
      ) =>
        `${timeText(medianNs, resolutionNs)} at ${number(liveSets)}${
          call === "reset" ? ` of ${number(maxSets)}` : ""
        }`
      );
      return [`${cells[0]!.call} ${ends.join(", ")} sets`];
    };
    return {
      verdict: TIMED,
      summary: byCall.flatMap(trend).join("; "),
      values: Object.fromEntries(
        byCall.flat().map((cell) => [
          `${cell.call}.${cell.liveSets}of${cell.maxSets}.medianNs`,
          cell.medianNs,
        ]),
      ),
    };
  },
};
