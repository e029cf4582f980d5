import type { Finding, Measured } from "../../format/result.ts";
import type { Expectation } from "../../scenario/types.ts";
import { number } from "../../support/words.ts";

/** What is wrong, if the counts so far are outside the bound. */
export function missedBound(
  bound: Expectation,
  { outcomes, codes }: Measured["allocations"],
  findings: () => Finding[],
): string | undefined {
  const found = bound.of === "outcomes"
    ? outcomes[bound.key]
    : bound.of === "codes"
    ? codes[bound.key] ?? 0
    : findings().filter(({ id }) => id === bound.key).length;
  const { min = 0, max = Infinity } = bound;
  if (found >= min && found <= max) return undefined;
  const wanted = min === max
    ? number(min)
    : found < min
    ? `at least ${number(min)}`
    : `at most ${number(max)}`;
  return `expected ${wanted} for ${bound.of}.${bound.key}, found ${number(found)}`;
}
