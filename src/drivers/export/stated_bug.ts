import { isDriverBugId } from "../../model/format/driver_bugs.ts";
import { FINDINGS } from "../../model/format/findings.ts";
import type { Reproduced } from "./checks.ts";

/**
 * Returns the driver bug that a scenario file from a hunt names in its first line, as in "# crash
 * on ...". The rest of that comment is ignored, because a user may have edited it and exported
 * programs are published.
 */
export function statedBug(text: string): Reproduced | undefined {
  const id = /^# (\S+) on /.exec(text)?.[1] ?? "";
  const message =
    `These calls triggered a driver bug (${id}). The program checks only for that bug.`;
  return isDriverBugId(id) ? { id, rule: FINDINGS[id].rule, message } : undefined;
}
