// Checks that a run's memory stays constant and that its time grows linearly with the scenario's size.

import { join } from "node:path";
import { bytes, number } from "../src/base/text/words.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import type { Scenario } from "../src/model/scenario/types.ts";
import { timeCommand } from "./commands.ts";
import {
  fillSteps,
  launchOf,
  markIfMissed,
  medianOf,
  poolOf,
  printTable,
  scenarioOf,
  scenarioText,
  SCRATCH,
  timeRun,
} from "./harness.ts";

/** This driver's calls take constant time, so any growth beyond linear is poolscope's. */
const DRIVER = "lavapipe-22";

function manyPools(count: number): Scenario {
  const names = Array.from({ length: count }, (_, i) => `p${i}`);
  return scenarioOf(
    names.map((name) => poolOf(10, true, name)).join(),
    [
      ...names.map((name) => `{ allocate: { pool: ${name}, layout: one, count: 10, as: all } }`),
      ...names.map((name) => `{ reset: ${name} }`),
    ].join(),
  );
}

const DIMENSIONS: Record<string, [baseSize: number, scenario: (size: number) => Scenario]> = {
  calls: [2_000_000, (calls) => scenarioOf(poolOf(1000), fillSteps(calls / 1000))],
  "live sets": [
    100_000,
    (sets) =>
      scenarioOf(
        poolOf(sets, true),
        `{ allocate: { pool: main, layout: one, count: ${sets}, as: g } }, { free: { sets: g, pick: every-other } }, { free: { sets: g } }`,
      ),
  ],
  pools: [2000, manyPools],
};

export async function benchScale(): Promise<void> {
  await using runner = new ScenarioRunner(await launchOf(DRIVER));
  const rows: string[][] = [];
  for (const [name, [baseSize, scenarioAt]] of Object.entries(DIMENSIONS)) {
    const time = (scenario: Scenario): Promise<number> =>
      medianOf(5, async () => (await timeRun(runner, scenario)).ms);
    const [small, large] = [
      await time(scenarioAt(baseSize)),
      await time(scenarioAt(10 * baseSize)),
    ];
    // Linear growth takes 10 times as long, and quadratic 100. The target of 20 allows for cache misses.
    rows.push([
      name,
      number(baseSize),
      number(small),
      number(large),
      markIfMissed(large / small < 20, (large / small).toFixed(1)),
    ]);
  }
  printTable(`Milliseconds at ten times the size, on ${DRIVER}`, [
    "Dimension",
    "Size",
    "At that size",
    "At ten times",
    "Ratio",
  ], rows);

  const runs: { calls: number; peakBytes: number; reportBytes: number }[] = [];
  for (const calls of [1e7, 1e8]) {
    const [file, out] = [join(SCRATCH, "long.yaml"), join(SCRATCH, `long-${calls}`)];
    Deno.writeTextFileSync(file, scenarioText(poolOf(1000), fillSteps(calls / 1000)));
    const { peakBytes } = await timeCommand("run", file, "--lab", DRIVER, "--out", out);
    runs.push({ calls, peakBytes, reportBytes: Deno.statSync(join(out, `${DRIVER}.json`)).size });
  }
  const cell = (key: "peakBytes" | "reportBytes", value: number): string =>
    markIfMissed(value < 1.05 * runs[0]![key], bytes(value));
  printTable(
    "A long run",
    ["Allocations", "Peak memory, both processes", "Report"],
    runs.map((
      { calls, peakBytes, reportBytes },
    ) => [number(calls), cell("peakBytes", peakBytes), cell("reportBytes", reportBytes)]),
  );
}
