// How large a set can still be allocated from a fragmented pool?

import { number, percent } from "../../base/text/words.ts";
import { isConclusive, worstPoint } from "../worst_point.ts";
import {
  type ProbeReply,
  type Question,
  scenariosText,
  UNKNOWN,
  unknownBecause,
  wasFragmented,
} from "./probes.ts";

const ALL_FREE = "all free";

export const largestServed: Question = {
  label: "Largest set when fragmented",
  question: "How large a set can be allocated from the free descriptors of a fragmented pool?",
  wording({ verdict }): string | undefined {
    if (verdict === UNKNOWN) return undefined;
    return verdict === ALL_FREE ? "all free descriptors" : `${verdict} free descriptors`;
  },
  probes: ["largest-served"],
  answer(pools, others): ProbeReply {
    const measured = pools.map(({ pool }) => (pool.largestServed ?? []).filter(isConclusive));
    // Only the first pool is used, so that every driver is measured after the same frees.
    const points = measured.find((points) => points.length > 0);
    if (points === undefined) return unknownBecause("no point measured fragmentation");
    const { free, largest } = worstPoint(points);
    const values = { free, largest };
    if (largest < free) {
      const share = percent(largest / free);
      return {
        verdict: `${number(largest)} of ${number(free)}`,
        summary: `at the worst point, the largest set was ${share} of the free descriptors`,
        values,
      };
    }
    const counterexamples = others.filter(wasFragmented);
    return {
      verdict: ALL_FREE,
      summary: "at every conclusive point, one set could allocate all the free descriptors" +
        (counterexamples.length > 0
          ? `; pools did fragment in ${scenariosText(counterexamples)}`
          : ""),
      values,
      counterexamples,
    };
  },
};
