// What an allocation costs through poolscope, beside the same calls from C.

import { join } from "node:path";
import { WORST_CASE_RULES } from "../src/check/ideal_device.ts";
import { SetHandles } from "../src/engine/calls/set_handles.ts";
import type { Device } from "../src/engine/device.ts";
import { ScenarioRun } from "../src/engine/run.ts";
import type { Scenario } from "../src/scenario/types.ts";
import { commandFor, type Launch } from "../src/system/launch.ts";
import { number } from "../src/text/words.ts";
import { VALIDATION_LAYER } from "../src/vulkan/validation.ts";
import { ScenarioRunner } from "../src/worker/runner.ts";
import { compileC } from "../tools/c.ts";
import {
  against,
  fillSteps,
  launchOf,
  poolOf,
  printTable,
  projectFile,
  scenarioOf,
  SCRATCH,
  timeRun,
} from "./harness.ts";

/** C and poolscope take turns, and the best of each counts, because noise only ever adds time. */
const REPEATS = 5;
const FILL_ROUNDS = 10_000;
const TARGET_RATIO = { fill: 1.25, churn: 2 };

/** Churn is slow on drivers that search their pool, so each gets about half a second of it. */
const CHURN_CALLS = { "radv-22": 600_000, "lavapipe-22": 8_000_000, swiftshader: 150_000 };

interface Workload {
  mode: "fill" | "churn";
  argument: string | number;
  scenario: Scenario;
}

/** Lists the scenario's calls as baseline.c reads them, so that C has nothing to decide. */
function writeCalls(scenario: Scenario): string {
  const FREE = 2;
  const calls: number[] = [];
  const spare = Array.from({ length: 1000 }, (_, slot) => slot).reverse();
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
      handles.put(0, spare.pop()!, 0);
      calls.push(4 * handles.low(0) + layout);
      return 0;
    },
    free(): number {
      spare.push(handles.low(0));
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
      // Low enough that no driver refuses, which C could not follow.
      "churn, mixed sets": churnOf("one, three", churnCalls, 0.6),
    };
    for (const [name, { mode, argument, scenario }] of Object.entries(workloads)) {
      await using runner = new ScenarioRunner(launch);
      // Starts the worker and the device, which the C figures leave out too.
      await timeRun(runner, scenarioOf(poolOf(1), ""));
      const [c, ours, measured, reported] = [[], [], [], []] as [
        number[],
        number[],
        number[],
        number[],
      ];
      for (let i = 0; i < REPEATS; i++) {
        c.push(inC(launch, mode, argument));
        if (mode === "fill") measured.push(inC(launch, "latency", 1000));
        const { ms, verdict } = await timeRun(runner, scenario);
        ours.push(ms * 1e6 / verdict.calls.allocate);
        reported.push(verdict.timing.calls.find(({ call }) => call === "allocate")!.medianNs);
      }
      const [bestC, bestOurs] = [Math.min(...c), Math.min(...ours)];
      const ratio = bestOurs / bestC;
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
        number(bestC),
        number(bestOurs),
        against(ratio <= TARGET_RATIO[mode], ratio.toFixed(2)),
        number(validated),
      ]);
      if (mode !== "fill") continue;
      const [truth, said] = [Math.min(...measured), Math.min(...reported)];
      latencies.push([
        driver,
        number(truth),
        against(Math.abs(said - truth) <= Math.max(20, truth / 4), number(said)),
      ]);
    }
  }
  printTable("Nanoseconds per allocation", [
    "Driver",
    "Workload",
    "C",
    "poolscope",
    "Ratio",
    "C with validation",
  ], costs);
  printTable("Median allocation in a fill, in nanoseconds", [
    "Driver",
    "C measures",
    "poolscope reports",
  ], latencies);
}

/** The start of a list of calls, which is enough under the validation layer. */
function writeShort(calls: string): string {
  Deno.writeFileSync(`${calls}-short`, Deno.readFileSync(calls).subarray(0, 200_000));
  return `${calls}-short`;
}
