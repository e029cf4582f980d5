// Decides the order in which one device's scenarios run, and on how many workers.

import type { DeviceInfo } from "../../model/format/report.ts";
import { isBuiltIn } from "../../model/scenario/file/load.ts";
import type { ScenarioRunner } from "../worker/runner.ts";
import type { RunInput } from "./run_input.ts";
import type { ScenarioRuns } from "./scenario_runs.ts";

/** More workers would only wait for each other in the kernel. */
const MAX_WORKERS = 4;

/** Starting another worker pays off once for every this many scenarios. */
const SCENARIOS_PER_WORKER = 6;

export interface DeviceRun {
  device: DeviceInfo;
  scenarios: readonly ScenarioRuns[];
  /** How many workers may run at once. */
  workers: number;
  /** Returns another runner for the same device. */
  newRunner(): ScenarioRunner;
  onStart(input: RunInput, started: number): void;
  onThreads(input: RunInput, threads: number): void;
}

/**
 * Runs the scenarios. All the measured runs come first, because the other passes would slow them
 * down. The multithreaded passes come last, with exclusive use of the machine.
 */
export async function runScenarios(first: ScenarioRunner, run: DeviceRun): Promise<void> {
  const { device, scenarios } = run;
  const worthwhile = Math.ceil(scenarios.length / SCENARIOS_PER_WORKER);
  const count = Math.min(run.workers, MAX_WORKERS, worthwhile);
  await using others = new AsyncDisposableStack();
  const runners = [first, ...Array.from({ length: count - 1 }, () => others.use(run.newRunner()))];
  let started = 0;

  function measure(runner: ScenarioRunner, one: ScenarioRuns, sideBySide?: true): Promise<void> {
    run.onStart(one.input, ++started);
    return one.measure(runner, sideBySide);
  }

  // Only CPU devices run scenarios in parallel. A GPU driver caches buffers, so its results may
  // depend on what its worker ran before.
  const parallel = count > 1 && device.type === "cpu" ? scenarios.filter(mayRunSideBySide) : [];
  // Scans start first, so that no worker waits for one at the end.
  const queue = parallel.toSorted((a, b) => b.input.runs.length - a.input.runs.length).values();
  await onEach(runners, async (runner) => {
    for (const one of queue) await measure(runner, one, true);
  });
  for (const one of scenarios) if (!parallel.includes(one)) await measure(first, one);
  // The passes are not timed. They are assigned round-robin, so that the results are repeatable.
  await onEach(runners, async (runner) => {
    const own = scenarios.filter((_, index) => runners[index % runners.length] === runner);
    for (const one of own) await one.finish(runner);
  });
  for (const one of scenarios) {
    await one.runCopies(first, (threads) => run.onThreads(one.input, threads));
  }
}

/**
 * Built-in scenarios may run in parallel unless they measure latency. A user's scenario never does,
 * so that its timings are undisturbed.
 */
function mayRunSideBySide({ input: { file, scenario } }: ScenarioRuns): boolean {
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
