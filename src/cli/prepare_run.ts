// Turns a scenario file or a capture into the runs that `run` makes on each driver.

import { basename, extname } from "node:path";
import { adviceForRun, adviceOf, adviceWithoutSimulation } from "../analysis/check/run_advice.ts";
import type { PlannedRun, RunInput, Simulated } from "../drivers/measure/run_input.ts";
import { ProfilerLimitExceeded } from "../engine/device.ts";
import type { GpuFile } from "../model/scenario/device_limits.ts";
import { hashOfFile, loadScenario } from "../model/scenario/file/load.ts";
import { plainScan, type ScanOverrides, withEachSeed } from "../model/scenario/scan.ts";
import { EMPTY_SCENARIO, type Scenario } from "../model/scenario/types.ts";
import { withThreads } from "../model/scenario/walk.ts";
import { isCapture } from "../trace/capture/read.ts";
import { note } from "./console.ts";
import { checkCapture } from "./inputs.ts";

export interface PrepareOptions extends ScanOverrides {
  /** The time limit of each run. */
  timeoutMs: number;
  /** Overrides each scenario's thread count. */
  threads?: number;
  gpus?: readonly GpuFile[];
  signal?: AbortSignal;
}

export async function prepareRun(file: string, options: PrepareOptions): Promise<RunInput> {
  if (isCapture(file)) return await prepareCapture(file, options);
  const loaded = loadScenario(file, options);
  const simulate = simulator(file, options);
  const runs = loaded.scan.combinations.flatMap((combination) =>
    withEachSeed(combination, loaded.scan.seeds).map((seeded): PlannedRun => {
      const scenario = withThreads(seeded, options.threads);
      let simulated: Simulated | undefined;
      return { combination, scenario, simulate: () => simulated ??= simulate(scenario) };
    })
  );
  // A simulation blocks this process, so a scenario's first is made before any worker is watched.
  runs[0]!.simulate();
  return { ...loaded, runs };
}

/** Returns a function that simulates a run of this file. No message is printed twice. */
function simulator(
  file: string,
  { timeoutMs, gpus }: PrepareOptions,
): (scenario: Scenario) => Simulated {
  const printed = new Set<string>();
  return (scenario) => {
    const started = performance.now();
    // The simulation counts towards the run's time limit, and must leave most of it to the driver.
    const advice = adviceForRun(scenario, { gpus, deadline: started + timeoutMs / 4 });
    const messages = advice ? advice.gpuNotes?.map((text) => `${scenario.name}: ${text}`) ?? [] : [
      `warning: ${basename(file)} is too long to simulate during run, so it gets no size advice ` +
      "and no leak check; use poolscope check for those",
    ];
    for (const message of messages) {
      if (!printed.has(message)) note(message);
      printed.add(message);
    }
    const spentMs = performance.now() - started;
    return { advice: advice ?? adviceWithoutSimulation(scenario), spentMs };
  };
}

/** A capture must be read whole before the device is created, to learn which features it needs. */
async function prepareCapture(
  file: string,
  { timeoutMs, threads, gpus, signal }: PrepareOptions,
): Promise<RunInput> {
  const started = performance.now();
  const hash = hashOfFile(file);

  function inputOf(scenario: Scenario, simulated: Simulated): RunInput {
    const scan = plainScan(scenario, hash);
    const run = { combination: scan.combinations[0]!, scenario, simulate: () => simulated };
    return { file, hash, scenario, scan, runs: [run] };
  }

  try {
    const deadline = started + timeoutMs;
    const { scenario, checked } = await checkCapture(file, { gpus, threads, signal, deadline });
    return inputOf(withThreads(scenario, threads), {
      advice: adviceOf(checked, scenario),
      spentMs: performance.now() - started,
    });
  } catch (error) {
    if (!(error instanceof ProfilerLimitExceeded)) throw error;
    const scenario = { ...EMPTY_SCENARIO, name: basename(file, extname(file)) };
    return inputOf(scenario, { advice: undefined, spentMs: Infinity });
  }
}
