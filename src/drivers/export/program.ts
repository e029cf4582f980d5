import type { Scenario } from "../../model/scenario/types.ts";
import { checksFor, type Reproduced } from "./checks.ts";
import { headComment } from "./head_comment.ts";
import { ledgerProgram } from "./ledger/program.ts";
import { isPlain } from "./plain/plan.ts";
import { plainProgram } from "./plain/program.ts";
import { statedFault } from "./stated_fault.ts";

/** What a maintainer will still read. */
export const MAX_LINES = 150;

/** A scenario as one C99 program. Given a `finding` of it, the program is about that alone. */
export function exportC(scenario: Scenario, finding?: Reproduced): string {
  const checks = checksFor(scenario, finding);
  const head = headComment(scenario, checks, finding);
  const text = (body: string[]): string => [...head, ...body, ""].join("\n");
  if (!isPlain(scenario)) return text(ledgerProgram(scenario, checks));
  // The lines for Windows and macOS are the first to go when room is short, unless we are on one.
  const portable = plainProgram(scenario, checks, !checks.callbacks);
  const fits = Deno.build.os !== "linux" || head.length + portable.length <= MAX_LINES;
  return text(fits ? portable : plainProgram(scenario, checks, false));
}

/** With every check, unless that makes a hunt's find too long to read. `text` is its file's start. */
export function exportFile(scenario: Scenario, text: string): string {
  const whole = exportC(scenario);
  const fault = statedFault(text);
  const tooLong = whole.trimEnd().split("\n").length > MAX_LINES;
  return fault && tooLong ? exportC(scenario, fault) : whole;
}
