// Exports a scenario as a standalone C program. A plain program makes direct calls on one pool and
// is short. A ledger program can express any scenario, but includes a port of the ledger.

import type { Scenario } from "../../model/scenario/types.ts";
import { checksFor, type Reproduced } from "./checks.ts";
import { headComment } from "./head_comment.ts";
import { ledgerProgram } from "./ledger/program.ts";
import { isPlain } from "./plain/plan.ts";
import { plainProgram } from "./plain/program.ts";
import { statedBug } from "./stated_bug.ts";

/** The longest program that a driver's maintainer can be expected to read. */
export const MAX_LINES = 150;

/** Returns a scenario as one C99 program. Given a `finding`, the program checks only for that. */
export function exportC(scenario: Scenario, finding?: Reproduced): string {
  const checks = checksFor(scenario, finding);
  const head = headComment(scenario, checks, finding);
  const text = (body: string[]): string => [...head, ...body, ""].join("\n");
  if (!isPlain(scenario)) return text(ledgerProgram(scenario, checks));
  // On Linux, the lines for Windows and macOS are omitted if they would make the program too long.
  const portable = plainProgram(scenario, checks, !checks.callbacks);
  const fits = Deno.build.os !== "linux" || head.length + portable.length <= MAX_LINES;
  return text(fits ? portable : plainProgram(scenario, checks, false));
}

/**
 * Exports a scenario file, which starts with `text`. The program has every check, unless it would
 * exceed MAX_LINES and the file names a bug that a hunt found: then it checks only for that bug.
 */
export function exportFile(scenario: Scenario, text: string): string {
  const withAllChecks = exportC(scenario);
  const bug = statedBug(text);
  const tooLong = withAllChecks.trimEnd().split("\n").length > MAX_LINES;
  return bug && tooLong ? exportC(scenario, bug) : withAllChecks;
}
