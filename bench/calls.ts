// The time of an allocation through poolscope, compared with the same calls from C and from a bare loop in Deno.

import { join } from "node:path";
import { WORST_CASE_RULES } from "../src/analysis/check/ideal_device.ts";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { number } from "../src/base/text/words.ts";
import { VALIDATION_LAYER } from "../src/drivers/vulkan/validation.ts";
import { WorkerProcess } from "../src/drivers/worker/process/process.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { SetHandles } from "../src/engine/calls/set_handles.ts";
import type { Device } from "../src/engine/device.ts";
import { ScenarioRun } from "../src/engine/run.ts";
import type { Scenario } from "../src/model/scenario/types.ts";
import { compileC } from "../tools/c.ts";
import type { BareJob, jobs } from "./bare_loop.ts";
import {
  fillSteps,
  launchOf,
  LIMITS,
  markIfMissed,
  poolOf,
  printTable,
  projectFile,
  scenarioOf,
  SCRATCH,
  timeRun,
} from "./harness.ts";

/** C, the bare loop and poolscope run alternately. The fastest time of each is used, because noise only ever adds time. */
const REPEATS = 5;
const FILL_ROUNDS = 10_000;
const FILL_OVER_BARE_LOOP = 1.25;
const CHURN_OVER_C = 2;

/** Churn is slow on drivers that search their pool, so each driver gets a count that takes about half a second. */
const CHURN_CALLS = { "radv-22": 600_000, "lavapipe-22": 8_000_000, swiftshader: 150_000 };

interface Workload extends BareJob {
  mode: "fill" | "churn";
}

/** Writes the scenario's calls to a file for baseline.c, so that C spends no time choosing them. */
function writeCalls(scenario: Scenario): string {
  const FREE = 2;
  const calls: number[] = [];
  const freeSlots = Array.from({ length: 1000 }, (_, slot) => slot).reverse();
  const handles = new SetHandles(1);
  const device: Device<number, null, number> = {
    rules: WORST_CASE_RULES,
    handles,
    preparePool: () => null,
    create: () => 0,
    reset: () => 0,
    destroy(): void {},
    prepareLayout: ({ name }) => name === "one" ? 0 : 1,
    prepareRequest: ([set]) => set!.layout,
    allocate(_pool, layout): number {
      handles.put(0, freeSlots.pop()!, 0);
      calls.push(4 * handles.low(0) + layout);
      return 0;
    },
    free(): number {
      freeSlots.push(handles.low(0));
      calls.push(4 * handles.low(0) + FREE);
      return 0;
    },
  };
  new ScenarioRun(scenario, device).execute();
  const path = Deno.makeTempFileSync({ dir: SCRATCH });
  Deno.writeFileSync(path, new Uint8Array(Uint16Array.from(calls).buffer));
  return path;
}

function churnOf(layouts: string, count: number, occupancy: number): Workload {
  const step =
    `{ churn: { pool: main, layouts: [${layouts}], count: ${count}, occupancy: ${occupancy} } }`;
  const scenario = scenarioOf(poolOf(1000, true), step);
  return { mode: "churn", argument: writeCalls(scenario), scenario };
}

async function inBareLoop(launch: Launch, job: BareJob): Promise<number> {
  const entry = new URL("./bare_loop.ts", import.meta.url);
  await using worker = new WorkerProcess<typeof jobs>(entry, launch);
  const reply = await worker.ask("time", job, LIMITS);
  if (reply.failure) throw new Error(`the bare loop failed: ${reply.failure.printed}`);
  return reply.output;
}

export async function benchCalls(): Promise<void> {
  const program = await compileC(projectFile("bench/baseline.c"), join(SCRATCH, "baseline"));
  const inC = (launch: Launch, mode: string, argument: string | number, env = {}): number => {
    const { stdout } = commandFor(launch, [program, mode, `${argument}`], { env }).outputSync();
    return Number(/result (\S+)/.exec(new TextDecoder().decode(stdout))![1]);
  };
  const costs: string[][] = [];
  const latencies: string[][] = [];
  for (const [driver, churnCalls] of Object.entries(CHURN_CALLS)) {
    const launch = await launchOf(driver);
    const workloads: Record<string, Workload> = {
      "fill and reset": {
        mode: "fill",
        argument: FILL_ROUNDS,
        scenario: scenarioOf(poolOf(1000), fillSteps(FILL_ROUNDS)),
      },
      "churn, equal sets": churnOf("one", churnCalls, 1),
      // At this occupancy no allocation fails. baseline.c could not handle a failure.
      "churn, mixed sets": churnOf("one, three", churnCalls, 0.6),
    };
    for (const [name, { mode, argument, scenario }] of Object.entries(workloads)) {
      await using runner = new ScenarioRunner(launch);
      // Starts the worker and the device, which the C figures exclude too.
      await timeRun(runner, scenarioOf(poolOf(1), ""));
      let [c, bare, ours] = [Infinity, Infinity, Infinity];
      let [measured, reported] = [Infinity, Infinity];
      for (let i = 0; i < REPEATS; i++) {
        c = Math.min(c, inC(launch, mode, argument));
        bare = Math.min(bare, await inBareLoop(launch, { scenario, argument }));
        if (mode === "fill") measured = Math.min(measured, inC(launch, "latency", 1000));
        const { ms, result } = await timeRun(runner, scenario);
        ours = Math.min(ours, ms * 1e6 / result.calls.allocate);
        const { medianNs } = result.timing.calls.find(({ call }) => call === "allocate")!;
        reported = Math.min(reported, medianNs);
      }
      const validated = inC(
        await launchOf(driver, true),
        mode,
        mode === "fill" ? 200 : writeShort(`${argument}`),
        {
          VK_INSTANCE_LAYERS: VALIDATION_LAYER,
        },
      );
      costs.push([
        driver,
        name,
        number(c),
        number(bare),
        number(ours),
        markIfMissed(mode === "fill" || ours <= CHURN_OVER_C * c, (ours / c).toFixed(2)),
        markIfMissed(
          mode === "churn" || ours <= FILL_OVER_BARE_LOOP * bare,
          (ours / bare).toFixed(2),
        ),
        number(validated),
      ]);
      if (mode !== "fill") continue;
      latencies.push([
        driver,
        number(measured),
        markIfMissed(Math.abs(reported - measured) <= Math.max(20, measured / 4), number(reported)),
      ]);
    }
  }
  printTable("Nanoseconds per allocation", [
    "Driver",
    "Workload",
    "C",
    "Bare loop",
    "poolscope",
    "Ratio to C",
    "Ratio to the bare loop",
    "C with validation",
  ], costs);
  printTable("Median allocation in a fill, in nanoseconds", [
    "Driver",
    "Measured in C",
    "Reported by poolscope",
  ], latencies);
}

/** Writes the start of a call list to another file, because the validation layer is too slow for all of it. */
function writeShort(calls: string): string {
  Deno.writeFileSync(`${calls}-short`, Deno.readFileSync(calls).subarray(0, 200_000));
  return `${calls}-short`;
}
