// The order in which one device's scenarios run, and on how many workers.

import type { DeviceInfo } from "../../model/format/report.ts";
import { isBuiltIn } from "../../model/scenario/file/load.ts";
import type { RunResult } from "../worker/observe.ts";
import type { Limits } from "../worker/process/process.ts";
import type { MeasuredRun, ScenarioRunner } from "../worker/runner.ts";
import { BUILT_IN_EFFORT, FULL_EFFORT } from "../worker/threads/effort.ts";
import type { MachineLock } from "./machine_lock.ts";
import type { RunInput } from "./run_input.ts";

/** More would only queue in the kernel. */
const MAX_WORKERS = 4;

/** Scenarios that must wait for a core are worth another worker from this many on. */
const SCENARIOS_PER_WORKER = 6;

export interface DeviceRun {
  device: DeviceInfo;
  inputs: readonly RunInput[];
  limits: Limits;
  /** How many workers may run at once. */
  workers: number;
  /** Is shared with the runs on other devices. */
  machine: MachineLock;
  /** Gives a further runner for the same device. */
  newRunner(): ScenarioRunner;
  onStart(input: RunInput, started: number): void;
  onThreads(input: RunInput): void;
}

/**
 * Fills `results` as scenarios finish, so that an interrupt loses none. All measured runs come before
 * the other passes, which would slow them. The copies on threads come last, with the machine to themselves.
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

  // A GPU driver caches buffers, so its results may depend on what its worker ran before.
  const together = count > 1 && device.type === "cpu" ? inputs.filter(mayRunSideBySide) : [];
  const queue = together.values();
  await onEach(runners, async (runner) => {
    for (const input of queue) await measure(runner, input, true);
  });
  for (const input of inputs) if (!together.includes(input)) await measure(first, input);
  // The passes are not timed. They are dealt out in turn, so that each run gives the same results.
  await onEach(runners, async (runner) => {
    const own = unfinished.filter(({ index }) => runners[index % runners.length] === runner);
    for (const { index, measured, sideBySide } of own) {
      results[index] = { ...await machine.shared(() => runner.finish(measured)), sideBySide };
    }
  });
  for (const { index, measured } of unfinished.filter(({ measured }) => measured.runCopiesIn)) {
    const effort = isBuiltIn(inputs[index]!.file) ? BUILT_IN_EFFORT : FULL_EFFORT;
    run.onThreads(inputs[index]!);
    results[index] = await machine.alone(() => first.runCopies(measured, results[index]!, effort));
  }
}

/** A built-in scenario that is not about latency. A user's own always gets clean timings. */
function mayRunSideBySide({ file, scenario }: RunInput): boolean {
  return isBuiltIn(file) && !scenario.pools.some(({ probe }) => probe === "latency");
}

/** Lets every task end before it reports one's error. */
async function onEach(
  runners: ScenarioRunner[],
  task: (runner: ScenarioRunner) => Promise<void>,
): Promise<void> {
  const tasks = runners.map(task);
  await Promise.allSettled(tasks);
  await Promise.all(tasks);
}
