// What an allocation costs through poolscope, beside the same calls from C.

import { join } from "node:path";
import { IdealDevice } from "../src/check/ideal_device.ts";
import { Run } from "../src/engine/run.ts";
import type { Scenario } from "../src/scenario/types.ts";
import { commandFor, type Launch } from "../src/support/launch.ts";
import { number } from "../src/support/words.ts";
import { VALIDATION_LAYER } from "../src/vulkan/validation.ts";
import { Runner } from "../src/worker/runner.ts";
import { compileC } from "../tools/c.ts";
import {
  against,
  fillSteps,
  launchOf,
  median,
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

/** Churn is slow on drivers that search their pool, so each gets about half a second of it. */
const CHURN_CALLS = { "radv-22": 600_000, "lavapipe-22": 8_000_000, swiftshader: 150_000 };

/** Which of the 1000 live sets each free of the scenario takes, so that C need not choose. */
function writeVictims(scenario: Scenario): string {
  const device = new IdealDevice();
  const victims: number[] = [];
  let filled = 0;
  device.allocate = (): number => (device.handles[0] = victims.at(-1) ?? filled++, 0);
  device.free = (): number => (victims.push(device.handles[0]!), 0);
  new Run(scenario, device).execute();
  const path = join(SCRATCH, "victims");
  Deno.writeFileSync(path, new Uint8Array(Uint16Array.from(victims).buffer));
  return path;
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
    const churn = scenarioOf(
      poolOf(1000, true),
      `{ churn: { pool: main, layouts: one, count: ${churnCalls}, occupancy: 1 } }`,
    );
    const workloads = [
      {
        mode: "fill",
        argument: FILL_ROUNDS,
        scenario: scenarioOf(poolOf(1000), fillSteps(FILL_ROUNDS)),
      },
      { mode: "churn", argument: writeVictims(churn), scenario: churn },
    ];
    for (const { mode, argument, scenario } of workloads) {
      await using runner = new Runner(launch);
      // Starts the worker and the device, which the C figures leave out too.
      await timeRun(runner, scenarioOf(poolOf(1), ""));
      const [c, ours, reported] = [[], [], []] as [number[], number[], number[]];
      for (let i = 0; i < REPEATS; i++) {
        c.push(inC(launch, mode, argument));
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
        mode,
        number(bestC),
        number(bestOurs),
        against(ratio <= 2, ratio.toFixed(2)),
        number(validated),
      ]);
      if (mode !== "fill") continue;
      const [truth, said] = [
        median([1, 2, 3].map(() => inC(launch, "latency", 1000))),
        median(reported),
      ];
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

/** The start of a list of victims, which is enough under the validation layer. */
function writeShort(victims: string): string {
  Deno.writeFileSync(`${victims}-short`, Deno.readFileSync(victims).subarray(0, 200_000));
  return `${victims}-short`;
}
