// Data goes to stdout. Progress and errors go to stderr.

import { writeAll } from "../base/system/files.ts";
import { causeOf, InputError } from "../base/text/errors.ts";
import { printable } from "../base/text/words.ts";
import type { Screen } from "../report/terminal/text.ts";

const PIPED_WIDTH = 100;
const CLEAR_LINE = "\r\x1b[K";

let statusShown = false;

function terminalWidth(): number {
  return Deno.consoleSize().columns || PIPED_WIDTH;
}

export function screen(): Screen {
  if (!Deno.stdout.isTerminal()) return { colour: false, width: PIPED_WIDTH };
  return { colour: !Deno.noColor, width: Math.min(terminalWidth(), 160) };
}

function write(stream: typeof Deno.stdout, text: string): void {
  try {
    if (statusShown) writeAll(Deno.stderr, CLEAR_LINE);
    statusShown = false;
    writeAll(stream, text);
  } catch (error) {
    // A closed pipe, as after `| head`, must not keep the reports from being written.
    if (error instanceof Deno.errors.BrokenPipe || stream === Deno.stderr) return;
    throw new InputError(`cannot write the output: ${causeOf(error)}`, { cause: error });
  }
}

/** Writes to stdout. The caller must have removed control characters from user text. */
export function print(text: string): void {
  write(Deno.stdout, text);
}

export function note(line: string): void {
  write(Deno.stderr, `${printable(line)}\n`);
}

/** Shows a line until the next output replaces it. Returns false if stderr is not a terminal. */
export function status(line: string): boolean {
  if (!Deno.stderr.isTerminal() || Deno.noColor) return false;
  write(Deno.stderr, printable(line).slice(0, terminalWidth() - 1));
  return statusShown = true;
}

/** Returns a callback that shows each step of a task. A log file gets only `task`, once. */
export function progressOf(task: string): (step: string) => void {
  let isLogged = false;
  return (step) => {
    if (status(step) || isLogged) return;
    note(task);
    isLogged = true;
  };
}
