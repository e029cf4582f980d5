// Compares poolscope's failure rates with those of an independent C program on the same driver.

import { join } from "node:path";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { launchOf, LIMITS, runProgram, testOn } from "./support/lab.ts";
import { caseText } from "./support/scenarios.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const LAYOUTS = ["small", "medium", "large"];
const OCCUPANCIES = [85, 88, 95];
const SEEDS = 16;
const ROUNDS = 10_000;

/**
 * Two samples of one rate differ by more standard errors than this about once in 2,500 comparisons.
 * Both sides are seeded, so the result changes only with the driver or the code.
 */
const STANDARD_ERRORS = 4;

let oracle;

/** Like `poolscopeRates`, this returns for each seed the failure rate of each layout. */
async function oracleRates(launch, occupancy) {
  oracle ??= await compileC(join(ROOT, "tests/oracles/churn_rates.c"), join(scratch(), "rates"));
  const argv = [oracle, occupancy, SEEDS, ROUNDS].map(String);
  const { code, out, err } = await runProgram(launch, argv);
  assert.equal(code, 0, err);
  return Array.from(out.matchAll(/^counts: (.*)$/gm), ([, line]) => {
    const counts = line.split(" ").map(Number);
    return LAYOUTS.map((_, layout) => counts[2 * layout + 1] / counts[2 * layout]);
  });
}

async function poolscopeRates(runner, occupancy) {
  const text = caseText("churn/straight-at-88").replace("occupancy: 88", `occupancy: ${occupancy}`);
  const scenario = parseScenario("rates.yaml", text);
  const rates = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { result } = await runner.measure({ ...scenario, seed }, 0, LIMITS);
    const [{ layouts }] = result.pools;
    assert.deepEqual(layouts.map(({ name }) => name), LAYOUTS);
    rates.push(layouts.map(({ attempts, failures }) => failures / attempts));
  }
  return rates;
}

/** The mean of a layout's rates over the seeds, and the variance of that mean. */
function estimate(rates, layout) {
  assert.equal(rates.length, SEEDS);
  const values = rates.map((ofSeed) => ofSeed[layout]);
  const mean = values.reduce((sum, value) => sum + value) / SEEDS;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, variance: squares / (SEEDS - 1) / SEEDS };
}

function compare(ours, theirs, layout) {
  const [a, b] = [estimate(ours, layout), estimate(theirs, layout)];
  const tolerance = STANDARD_ERRORS * Math.sqrt(a.variance + b.variance);
  return {
    agrees: Math.abs(a.mean - b.mean) <= tolerance,
    text: `${LAYOUTS[layout]}: ${a.mean} here and ${b.mean} in C, with a tolerance of ${tolerance}`,
  };
}

for (const driver of ["radv-22", "swiftshader", "radv"]) {
  testOn(driver, "failure rates by layout agree with an independent C program", async () => {
    const launch = await launchOf(driver);
    await using runner = new ScenarioRunner(launch);
    let atLowerOccupancy;
    for (const occupancy of OCCUPANCIES) {
      const [ours, theirs] = await Promise.all([
        poolscopeRates(runner, occupancy),
        oracleRates(launch, occupancy),
      ]);
      for (const layout of LAYOUTS.keys()) {
        const { agrees, text } = compare(ours, theirs, layout);
        assert.ok(agrees, `at ${occupancy}%, ${text}`);
      }
      // The tolerance must be narrow enough to tell one occupancy from the next.
      if (atLowerOccupancy) {
        const { agrees, text } = compare(ours, atLowerOccupancy, LAYOUTS.indexOf("large"));
        assert.ok(!agrees, `${occupancy}% looks like the occupancy before it; ${text}`);
      }
      atLowerOccupancy = theirs;
    }
  });
}
