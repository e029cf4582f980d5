// Does the driver get faster with threads?

import { factor } from "../../base/text/words.ts";
import type { ThreadsResult } from "../../model/format/threads.ts";
import { type ProbeReply, type Question, UNKNOWN, unknownBecause } from "./probes.ts";

const VERDICTS: Record<NonNullable<ThreadsResult["scaling"]>, string> = {
  "scales": "scales",
  "own-layouts": "with own layouts",
  "no-gain": "no gain",
  "unclear": UNKNOWN,
};

const CAUSES: Record<NonNullable<ThreadsResult["unknown"]>, string> = {
  "not-run": "the run on one thread did not end safely",
  "stopped": "the copies did not finish",
  "emulated": "the driver was emulated",
  "few-cores": "the machine has fewer cores than that",
  "validation": "the validation layer would be timed too",
  "no-calls": "the scenario makes no call",
  "other-results": "the driver did not give the same results each time",
  "busy": "the machine was too busy to give each a core",
};

/** The speed-up in words, or why there is none. */
export function threadsText(threads: ThreadsResult): string {
  const { count, speedup, speedupOwnLayouts, spread, unknown, reason } = threads;
  if (speedup === null || speedupOwnLayouts === null || spread === undefined) {
    const cause = unknown ? `, because ${CAUSES[unknown]}` : "";
    return `${count} threads were not timed${cause}${reason ? `: ${reason}` : ""}`;
  }
  return `${count} threads are ${factor(speedup, spread.speedup)} as fast as one, and ` +
    `${factor(speedupOwnLayouts, spread.speedupOwnLayouts)} with layouts of their own`;
}

export const threads: Question = {
  label: "Threads",
  question: "Does allocation get faster on threads, with a pool for each?",
  probes: ["threads"],
  answer(pools): ProbeReply {
    const { threads } = pools[0]!.scenario;
    if (threads === undefined) return unknownBecause("it ran on one thread only");
    const { count, speedup, speedupOwnLayouts, scaling = "unclear" } = threads;
    return {
      verdict: VERDICTS[scaling],
      summary: threadsText(threads),
      values: { count, speedup, speedupOwnLayouts },
    };
  },
};
