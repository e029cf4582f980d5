// Loading the scenarios and captures that `check`, `size` and `run` are given.

import { basename } from "node:path";
import {
  checkDeadline,
  type CheckedInput,
  type CheckOptions,
  checkProgram,
  newProgramHistory,
} from "../analysis/check/check.ts";
import type { ProgramHistory } from "../analysis/check/history/program_history.ts";
import { expandWildcards } from "../base/system/file_names.ts";
import { filesAt } from "../base/system/files.ts";
import type { ProgramEnd } from "../base/system/program_end.ts";
import { percent } from "../base/text/words.ts";
import { SCENARIO_FILES } from "../model/scenario/file/load.ts";
import { invalidCapture, readCapture } from "../trace/capture/read.ts";
import { readGfxrAhead, shouldReadAhead } from "../trace/capture/read_ahead/read.ts";
import { note, status } from "./console.ts";
import { checkInputExists } from "./missing_input.ts";

const PROGRESS_INTERVAL_MS = 100;

/** Expands each folder to the scenario files directly inside it, sorted by name. */
export function inputFiles(paths: readonly string[]): string[] {
  return paths.flatMap(expandWildcards).flatMap((path) => {
    checkInputExists(path);
    return filesAt(path, SCENARIO_FILES, "YAML or JSON file");
  });
}

/** Runs a reader to its end. It pauses between chunks, to show progress and to notice Ctrl-C. */
export async function withProgress<T>(
  reading: Generator<number, T>,
  { title, bytes, signal, deadline }: {
    title: string;
    bytes: number;
    signal?: AbortSignal;
    deadline?: number;
  },
): Promise<T> {
  let shownAt = performance.now();
  try {
    for (;;) {
      const { done, value } = reading.next();
      if (done) return value;
      checkDeadline({ deadline });
      if (performance.now() - shownAt < PROGRESS_INTERVAL_MS) continue;
      status(`${title}: ${percent(value / bytes)}`);
      await new Promise((resolve) => setTimeout(resolve));
      signal?.throwIfAborted();
      shownAt = performance.now();
    }
  } finally {
    // Ending the generator closes its files if reading was abandoned.
    reading.return(undefined as T);
  }
}

export interface CaptureOptions extends CheckOptions {
  signal?: AbortSignal;
  program?: ProgramEnd;
  /** Report an invalid pool, layout or request instead of throwing. The result must not be replayed. */
  keepInvalid?: boolean;
}

/** Checks a capture's calls while they are read. */
export async function checkCapture(
  file: string,
  options: CaptureOptions = {},
): Promise<CheckedInput & { program: ProgramHistory }> {
  const program = newProgramHistory(options);
  const bytes = Deno.statSync(file).size;
  const capture = await withProgress(
    readCapture(file, program.handleCall, {
      readBinary: shouldReadAhead(bytes) ? readGfxrAhead : undefined,
    }),
    { title: `reading ${basename(file)}`, bytes, ...options },
  );
  const { scenario, warnings, notes } = capture;
  const invalid = notes.invalidCalls.values().find(({ kind }) => kind === "definition");
  if (invalid && !options.keepInvalid) throw invalidCapture(file, invalid);
  if (invalid) note(invalidCapture(basename(file), invalid).message);
  for (const warning of warnings) note(`warning: ${basename(file)}: ${warning}`);
  return {
    scenario,
    program,
    checked: checkProgram(program, { ...capture, program: options.program }, options),
  };
}
