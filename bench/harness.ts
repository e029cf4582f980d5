// The scenarios, timing and table output that the benchmarks share.

import { fileURLToPath } from "node:url";
import type { Launch } from "../src/base/system/launch.ts";
import { LAB_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { launchLab } from "../src/drivers/lab/launch.ts";
import type { RunResult } from "../src/drivers/worker/observe.ts";
import type { Limits } from "../src/drivers/worker/process/process.ts";
import type { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import type { Scenario } from "../src/model/scenario/types.ts";
import { markdownTable } from "../src/report/markdown.ts";

export const SCRATCH = Deno.makeTempDirSync({ prefix: "poolscope-bench-" });
addEventListener("unload", () => Deno.removeSync(SCRATCH, { recursive: true }));

export const LIMITS: Limits = { timeoutMs: 300_000, memoryBytes: 2 ** 32 };

export const projectFile = (path: string): string =>
  fileURLToPath(new URL(`../${path}`, import.meta.url));

export async function launchOf(name: string, validate = false): Promise<Launch> {
  return (await launchLab(LAB_DRIVERS.find((driver) => driver.name === name)!, { validate }))
    .launch;
}

export function scenarioOf(pools: string, steps: string): Scenario {
  return parseScenario("bench.yaml", scenarioText(pools, steps));
}

export function scenarioText(pools: string, steps: string): string {
  return `layouts: { one: { uniform_buffer: 1 }, three: { uniform_buffer: 3 } }\npools: { ${pools} }\nsteps: [${steps}]`;
}

/** Returns the YAML of a pool with capacity for this many sets of one uniform buffer. */
export function poolOf(sets: number, freeable = false, name = "main"): string {
  return `${name}: { maxSets: ${sets}, sizes: { uniform_buffer: ${sets} }, flags: [${
    freeable ? "free_descriptor_set" : ""
  }] }`;
}

/** Returns the YAML of steps that allocate 1,000 sets and reset the pool, this many times. */
export function fillSteps(rounds: number): string {
  return `{ repeat: { times: ${rounds}, steps: [{ allocate: { pool: main, layout: one, count: 1000 } }, { reset: main }] } }`;
}

/** Times a scenario's measured run from the parent process, including the ledger, statistics and checkpoints. */
export async function timeRun(
  runner: ScenarioRunner,
  scenario: Scenario,
): Promise<{ ms: number; result: RunResult }> {
  const start = performance.now();
  const { result } = await runner.measure(scenario, 0, LIMITS);
  if (result.status !== "completed") throw new Error(result.reason);
  return { ms: performance.now() - start, result };
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]!;
}

export async function medianOf(times: number, measure: () => Promise<number>): Promise<number> {
  const values: number[] = [];
  while (values.length < times) values.push(await measure());
  return median(values);
}

export function printTable(title: string, head: string[], rows: string[][]): void {
  console.log(`\n## ${title}\n\n${markdownTable(head, rows)}`);
}

/** Marks a figure that misses its target. A miss does not fail the benchmark, because the machine may be busy. */
export function markIfMissed(met: boolean, figure: string): string {
  return met ? figure : `${figure} (missed)`;
}
