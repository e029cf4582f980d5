import { number, percent } from "../../base/text/words.ts";
import { isConclusive, worstPoint } from "../worst_point.ts";
import { type ProbeReply, type Question, unknownBecause } from "./probes.ts";

export const largestServed: Question = {
  label: "Largest set when fragmented",
  question: "How large a set is still served from the free descriptors of a fragmented pool?",
  probes: ["largest-served"],
  answer(pools): ProbeReply {
    const measured = pools.map(({ pool }) => (pool.largestServed ?? []).filter(isConclusive));
    // The first pool speaks for all, so that every driver is asked about the same frees.
    const points = measured.find((points) => points.length > 0);
    if (points === undefined) return unknownBecause("no point could be measured");
    const { free, largest } = worstPoint(points);
    return {
      verdict: largest === free ? "all free" : `${number(largest)} of ${number(free)}`,
      summary: largest === free
        ? "one set could take all that was free, at every point"
        : `at the worst point, the largest set was ${percent(largest / free)} of what was free`,
      values: { free, largest },
    };
  },
};
