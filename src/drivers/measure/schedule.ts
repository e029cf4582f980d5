// Decides the order in which one device's scenarios run, and on how many workers.

import type { DeviceInfo } from "../../model/format/report.ts";
import { isBuiltIn } from "../../model/scenario/file/load.ts";
import type { RunResult } from "../worker/observe.ts";
import type { Limits } from "../worker/process/process.ts";
import type { MeasuredRun, ScenarioRunner } from "../worker/runner.ts";
import { BUILT_IN_EFFORT, FULL_EFFORT } from "../worker/threads/effort.ts";
import type { MachineLock } from "./machine_lock.ts";
import type { RunInput } from "./run_input.ts";

/** More workers would only wait for each other in the kernel. */
const MAX_WORKERS = 4;

/** Starting another worker pays off once for every this many scenarios. */
const SCENARIOS_PER_WORKER = 6;

export interface DeviceRun {
  device: DeviceInfo;
  inputs: readonly RunInput[];
  limits: Limits;
  /** How many workers may run at once. */
  workers: number;
  /** The lock that is shared with the runs on other devices. */
  machine: MachineLock;
  /** Returns another runner for the same device. */
  newRunner(): ScenarioRunner;
  onStart(input: RunInput, started: number): void;
  onThreads(input: RunInput): void;
}

/**
 * Runs the scenarios, and fills `results` as they finish, so that an interrupt loses none. All the
 * measured runs come first, because the other passes would slow them down. The multithreaded passes
 * come last, with exclusive use of the machine.
 */
export async function runScenarios(
  first: ScenarioRunner,
  run: DeviceRun,
  results: (RunResult | undefined)[],
): Promise<void> {
  const { device, inputs, limits, machine } = run;
  const count = Math.min(run.workers, MAX_WORKERS, Math.ceil(inputs.length / SCENARIOS_PER_WORKER));
  await using others = new AsyncDisposableStack();
  const runners = [first, ...Array.from({ length: count - 1 }, () => others.use(run.newRunner()))];
  const unfinished: { index: number; measured: MeasuredRun; sideBySide?: true }[] = [];
  let started = 0;

  async function measure(
    runner: ScenarioRunner,
    input: RunInput,
    sideBySide?: true,
  ): Promise<void> {
    const { scenario, advice, spentMs } = input;
    const index = inputs.indexOf(input);
    run.onStart(input, ++started);
    const measured = await machine.shared(() =>
      runner.measure(scenario, device.index, { ...limits, spentMs }, advice)
    );
    results[index] = { ...measured.result, sideBySide };
    unfinished.push({ index, measured, sideBySide });
  }

  // Only CPU devices run scenarios in parallel. A GPU driver caches buffers, so its results may
  // depend on what its worker ran before.
  const parallel = count > 1 && device.type === "cpu" ? inputs.filter(mayRunSideBySide) : [];
  const queue = parallel.values();
  await onEach(runners, async (runner) => {
    for (const input of queue) await measure(runner, input, true);
  });
  for (const input of inputs) if (!parallel.includes(input)) await measure(first, input);
  // The passes are not timed. They are assigned round-robin, so that the results are repeatable.
  await onEach(runners, async (runner) => {
    const own = unfinished.filter(({ index }) => runners[index % runners.length] === runner);
    for (const { index, measured, sideBySide } of own) {
      results[index] = { ...await machine.shared(() => runner.finish(measured)), sideBySide };
    }
  });
  for (const { index, measured } of unfinished.filter(({ measured }) => measured.runCopiesIn)) {
    const effort = isBuiltIn(inputs[index]!.file) ? BUILT_IN_EFFORT : FULL_EFFORT;
    run.onThreads(inputs[index]!);
    results[index] = await machine.exclusive(() =>
      first.runCopies(measured, results[index]!, effort)
    );
  }
}

/**
 * Built-in scenarios may run in parallel unless they measure latency. A user's scenario never does,
 * so that its timings are undisturbed.
 */
function mayRunSideBySide({ file, scenario }: RunInput): boolean {
  return isBuiltIn(file) && !scenario.pools.some(({ probe }) => probe === "latency");
}

/** Runs a task on every runner, and waits for all of them before it throws the first error. */
async function onEach(
  runners: ScenarioRunner[],
  task: (runner: ScenarioRunner) => Promise<void>,
): Promise<void> {
  const tasks = runners.map(task);
  await Promise.allSettled(tasks);
  await Promise.all(tasks);
}
