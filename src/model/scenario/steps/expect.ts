import { z } from "zod";
import { FINDING_IDS } from "../../format/findings.ts";
import { OUTCOMES } from "../../format/terms.ts";
import { entries, integer, resultCode, strict, word } from "../file/fields.ts";
import { reject } from "../problem.ts";
import type { ExpectStep } from "../types.ts";
import { stepKind } from "./kind.ts";

const total = integer(0, Number.MAX_SAFE_INTEGER);
const bound = z.union([
  total.transform((exact) => ({ min: exact, max: exact })),
  strict({ min: total.optional(), max: total.optional() })
    .refine(({ min, max }) => (min ?? max) !== undefined, "expected min, max or both"),
]);

export const expect = stepKind({
  schema: strict({
    outcomes: entries(word("outcome", OUTCOMES), bound).default([]),
    codes: entries(resultCode, bound).default([]),
    findings: entries(word("finding", FINDING_IDS), bound).default([]),
  }),

  resolve(step, _names, path): ExpectStep {
    const bounds = [
      ...step.outcomes.map(([key, bound]) => ({ of: "outcomes" as const, key, ...bound })),
      ...step.codes.map(([key, bound]) => ({ of: "codes" as const, key, ...bound })),
      ...step.findings.map(([key, bound]) => ({ of: "findings" as const, key, ...bound })),
    ];
    if (bounds.length === 0) reject(path, "expect needs outcomes, codes or findings");
    for (const { of, key, min = 0, max = Infinity } of bounds) {
      if (min > max) reject([...path, of, key], "min is greater than max; swap them");
    }
    return { op: "expect", bounds };
  },

  /** The step makes no call, so it cannot be invalid usage. */
  check(): void {},

  toFile({ bounds }): unknown {
    const written: Record<string, Record<string, unknown>> = {};
    for (const { of, key, min, max } of bounds) (written[of] ??= {})[key] = { min, max };
    return written;
  },
});
