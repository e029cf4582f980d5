// How long do the driver's calls take?

import { number } from "../../base/text/words.ts";
import type { Timing } from "../../model/format/result.ts";
import { latencyText, timerText, timeText } from "../phrases.ts";
import type { ProbeReply, Question } from "./probes.ts";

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
