import { type FindingId, FINDINGS } from "./findings.ts";
import type { Finding } from "./result.ts";

/** A finding with its kind's usual fault, rule and advice, except where `details` gives others. */
export function makeFinding(
  id: FindingId,
  message: string,
  details: Partial<Finding> = {},
): Finding {
  const { severity, fault, rule, advice } = FINDINGS[id];
  return { id, severity, fault, message, rule, advice, ...details };
}
