// Does the driver get faster with threads?

import { factor } from "../../base/text/words.ts";
import type { ThreadsResult } from "../../model/format/threads.ts";
import { byVerdict, type ProbeReply, type Question, UNKNOWN, unknownBecause } from "./probes.ts";

const VERDICTS: Record<NonNullable<ThreadsResult["scaling"]>, string> = {
  "scales": "scales",
  "own-layouts": "with own layouts",
  "no-gain": "no gain",
  "unclear": UNKNOWN,
};

const CAUSES: Record<NonNullable<ThreadsResult["unknown"]>, string> = {
  "not-run": "the single-threaded run did not finish cleanly",
  "stopped": "the threads did not finish",
  "emulated": "the driver was emulated",
  "few-cores": "the machine has fewer cores than threads",
  "validation": "the validation layer would be timed too",
  "no-calls": "the scenario makes no call",
  "other-results": "the driver's results differed between runs",
  "busy": "the machine was too busy to run each thread on its own core",
};

/** The speed-up in words, or why there is none. */
export function threadsText(threads: ThreadsResult): string {
  const { count, speedup, speedupOwnLayouts, spread, unknown, reason } = threads;
  if (speedup === null || speedupOwnLayouts === null || spread === undefined) {
    const cause = unknown ? `, because ${CAUSES[unknown]}` : "";
    return `${count} threads were not timed${cause}${reason ? `: ${reason}` : ""}`;
  }
  return `with shared layouts, ${count} threads are ${factor(speedup, spread.speedup)} as fast ` +
    `as one; with per-thread layouts, ${factor(speedupOwnLayouts, spread.speedupOwnLayouts)}`;
}

export const threads: Question = {
  label: "Speed-up on threads",
  question: "Does allocation get faster with several threads, each with its own pool?",
  wording: byVerdict({ "with own layouts": "only with per-thread layouts", "no gain": "none" }),
  probes: ["threads"],
  answer(pools): ProbeReply {
    const { threads } = pools[0]!.scenario;
    if (threads === undefined) return unknownBecause("the scenario ran on one thread only");
    const { count, speedup, speedupOwnLayouts, scaling = "unclear" } = threads;
    return {
      verdict: VERDICTS[scaling],
      summary: threadsText(threads),
      values: { count, speedup, speedupOwnLayouts },
    };
  },
};
