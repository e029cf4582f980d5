import { isFaultId } from "../../model/format/driver_faults.ts";
import { FINDINGS } from "../../model/format/findings.ts";
import type { Reproduced } from "./checks.ts";

/**
 * The fault that a hunt's scenario file names at its start, as in "# crash on ...". The rest of the
 * comment is not taken, because a user may have written it, and programs go public.
 */
export function statedFault(text: string): Reproduced | undefined {
  const id = /^# (\S+) on /.exec(text)?.[1] ?? "";
  const message = `A hunt found ${id} with these calls, and the program looks for nothing else.`;
  return isFaultId(id) ? { id, rule: FINDINGS[id].rule, message } : undefined;
}
