import { type FindingId, FINDINGS } from "./findings.ts";
import type { Finding } from "./result.ts";

/** Creates a finding with the defaults for its id, which `details` may override. */
export function makeFinding(
  id: FindingId,
  message: string,
  details: Partial<Finding> = {},
): Finding {
  const { severity, fault, rule, advice } = FINDINGS[id];
  return { id, severity, fault, message, rule, advice, ...details };
}
