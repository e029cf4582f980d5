// Loading the scenarios and captures that `check`, `size` and `run` are given.

import { basename, extname } from "node:path";
import {
  check,
  checkDeadline,
  type CheckedInput,
  type CheckOptions,
  checkProgram,
  newProgramHistory,
} from "../analysis/check/check.ts";
import { adviceForRun, adviceOf } from "../analysis/check/run_advice.ts";
import { expandWildcards } from "../base/system/file_names.ts";
import { filesAt } from "../base/system/files.ts";
import type { ProgramEnd } from "../base/system/program_end.ts";
import { InputError } from "../base/text/errors.ts";
import { percent } from "../base/text/words.ts";
import type { RunInput } from "../drivers/measure/run_input.ts";
import { ProfilerLimitExceeded } from "../engine/device.ts";
import type { GpuFile } from "../model/scenario/device_limits.ts";
import { hashOfFile, loadScenario, SCENARIO_FILES } from "../model/scenario/file/load.ts";
import { plainScan, type ScanOverrides } from "../model/scenario/scan.ts";
import { EMPTY_SCENARIO } from "../model/scenario/types.ts";
import { withThreads } from "../model/scenario/walk.ts";
import { invalidCapture, isCapture, readCapture } from "../trace/capture/read.ts";
import { readGfxrAhead, shouldReadAhead } from "../trace/capture/read_ahead/read.ts";
import { note, status } from "./console.ts";

const PROGRESS_INTERVAL_MS = 100;

/** Expands each folder to the scenario files directly inside it, sorted by name. */
export function inputFiles(paths: readonly string[]): string[] {
  return paths.flatMap(expandWildcards).flatMap((path) =>
    filesAt(path, SCENARIO_FILES, "YAML or JSON file")
  );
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
): Promise<CheckedInput> {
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
    checked: checkProgram(program, { ...capture, program: options.program }, options),
  };
}

export async function checkFile(
  file: string,
  options: CaptureOptions & { seed?: number } = {},
): Promise<CheckedInput> {
  if (isCapture(file)) return await checkCapture(file, options);
  const loaded = loadScenario(file).scenario;
  const scenario = { ...loaded, seed: options.seed ?? loaded.seed };
  if (scenario.threads) {
    note(
      `${scenario.name}: each of its ${scenario.threads} threads has its own pools. ` +
        "The sizes shown are for one thread's pools. Device-wide limits count the pools of all threads.",
    );
  }
  try {
    return { scenario, checked: check(scenario, options) };
  } catch (error) {
    throw error instanceof ProfilerLimitExceeded
      ? new InputError(`${file}: ${error.message}`, { cause: error })
      : error;
  }
}

export interface PrepareOptions extends ScanOverrides {
  timeoutMs: number;
  /** Overrides each scenario's thread count. */
  threads?: number;
  gpus?: readonly GpuFile[];
  signal?: AbortSignal;
}

export async function prepareRun(file: string, options: PrepareOptions): Promise<RunInput> {
  if (isCapture(file)) return await prepareCapture(file, options);
  const { timeoutMs, threads, gpus } = options;
  const loaded = loadScenario(file, options);
  const scenario = withThreads(loaded.scenario, threads);
  const started = performance.now();
  // The simulation counts towards the scenario's time limit, and must leave most of it to the driver.
  const advice = adviceForRun(scenario, { gpus, deadline: started + timeoutMs / 4 });
  for (const text of advice?.gpuNotes ?? []) note(`${scenario.name}: ${text}`);
  if (advice === undefined) {
    note(
      `warning: ${
        basename(file)
      } is too long to simulate during run, so it gets no size advice and no leak check; use poolscope check for those`,
    );
  }
  return { ...loaded, scenario, advice, spentMs: performance.now() - started };
}

/** A capture must be read whole before the device is created, to learn which features it needs. */
async function prepareCapture(
  file: string,
  { timeoutMs, threads, gpus, signal }: PrepareOptions,
): Promise<RunInput> {
  const started = performance.now();
  const hash = hashOfFile(file);
  try {
    const { scenario, checked } = await checkCapture(file, {
      gpus,
      threads,
      signal,
      deadline: started + timeoutMs,
    });
    return {
      file,
      hash,
      scenario: withThreads(scenario, threads),
      scan: plainScan(scenario, hash),
      advice: adviceOf(checked, scenario),
      spentMs: performance.now() - started,
    };
  } catch (error) {
    if (!(error instanceof ProfilerLimitExceeded)) throw error;
    const scenario = { ...EMPTY_SCENARIO, name: basename(file, extname(file)) };
    return {
      file,
      hash,
      scenario,
      scan: plainScan(scenario, hash),
      advice: undefined,
      spentMs: Infinity,
    };
  }
}
