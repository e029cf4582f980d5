import { number, percent } from "../../text/words.ts";
import { type Question, type Reply, unknownBecause } from "./probes.ts";

export const largestServed: Question = {
  label: "Largest set when fragmented",
  question: "How large a set is still served from the free descriptors of a fragmented pool?",
  probes: ["largest-served"],
  answer(pools): Reply {
    // A point that a limit cut short says nothing about fragmentation.
    const measured = pools.map(({ pool }) =>
      (pool.largestServed ?? []).filter(({ free, bound }) => free > 0 && !bound)
    );
    // The first pool speaks for all, so that every driver is asked about the same frees.
    const points = measured.find((points) => points.length > 0);
    if (points === undefined) return unknownBecause("no point could be measured");
    const { free, largest } = points.reduce((a, b) =>
      b.largest / b.free < a.largest / a.free ? b : a
    );
    return {
      verdict: largest === free ? "all free" : `${number(largest)} of ${number(free)}`,
      summary: largest === free
        ? "one set could take all that was free, at every point"
        : `at the worst point, the largest set was ${percent(largest / free)} of what was free`,
      values: { free, largest },
    };
  },
};
