/**
 * Matches the escape sequences of ECMA-48: control sequences such as colours, operating system
 * commands such as titles and links, and short ones such as the choice of a character set.
 */
// deno-lint-ignore no-control-regex
const ESCAPES = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]*[0-~])/g;

/** Removes colours and other terminal codes from a line of a program's output. */
export function withoutTerminalCodes(line: string): string {
  return line.replace(ESCAPES, "");
}
