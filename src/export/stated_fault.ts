import { FINDINGS } from "../format/findings.ts";
import type { Reproduced } from "./checks.ts";

const FAULTS = [
  "crash",
  "hang",
  "broken-guarantee",
  "wrong-code",
  "handles-not-null",
  "overrun",
  "driver-leak",
] as const;

/**
 * The fault that a hunt's scenario file names at its start, as in "# crash on ...". The rest of the
 * comment is not taken, because a user may have written it, and programs go public.
 */
export function statedFault(text: string): Reproduced | undefined {
  const id = FAULTS.find((name) => text.startsWith(`# ${name} on `));
  const message = `A hunt found ${id} with these calls, and the program looks for nothing else.`;
  return id && { id, rule: FINDINGS[id].rule, message };
}
