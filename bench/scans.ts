// What a scan costs beyond its calls, and whether its time and its report grow linearly.

import { join } from "node:path";
import { number } from "../src/base/text/words.ts";
import { LAB_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { installed } from "../src/drivers/lab/install.ts";
import { timeCommand } from "./commands.ts";
import { markIfMissed, median, printTable, SCRATCH } from "./harness.ts";

const ROUNDS = 10_000;

/** This driver is always installed, and its pools fragment. */
const GROWTH_DRIVER = "radv-22";

const DEFINITIONS = `
layouts:
  decal: { combined_image_sampler: 1, uniform_buffer: 1 }
  material: { combined_image_sampler: 5, uniform_buffer: 1 }
  terrain: { combined_image_sampler: 24, uniform_buffer: 2 }
pools:
  main:
    maxSets: 1024
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096, uniform_buffer: 1024 }`;

function churn(occupancy: string): string {
  const layouts = "{ decal: 5, material: 4, terrain: 1 }";
  return `{ churn: { pool: main, layouts: ${layouts}, count: ${ROUNDS}, occupancy: ${occupancy} } }`;
}

/** Returns `count` evenly spaced occupancies, from `lowest` percent to below 100%. */
function occupancies(count: number, lowest: number): string[] {
  return Array.from(
    { length: count },
    (_, index) => `${(lowest + (100 - lowest) * index / count).toFixed(1)}%`,
  );
}

function scanText(values: string[], seeds: number): string {
  return `params: { occupancy: [${values}] }\nseeds: ${seeds}${DEFINITIONS}
steps: [${churn("$occupancy")}]`;
}

/** The calls of `scanText` as one scenario, which resets its pool where the scan starts a run. */
function plainText(values: string[], seeds: number): string {
  const steps = values.map((value) => `${churn(value)}, { reset: main }`);
  return `${DEFINITIONS}\nsteps: [{ repeat: { times: ${seeds}, steps: [${steps}] } }]`;
}

async function timeText(driver: string, text: string): Promise<{ ms: number; bytes: number }> {
  const [file, out] = [join(SCRATCH, "scan.yaml"), Deno.makeTempDirSync({ dir: SCRATCH })];
  Deno.writeTextFileSync(file, text);
  const { ms } = await timeCommand("run", file, "--lab", driver, "--out", out);
  return { ms, bytes: Deno.statSync(join(out, `${driver}.json`)).size };
}

export async function benchScans(): Promise<void> {
  const values = occupancies(10, 70);
  const rows: string[][] = [];
  for (const { name } of LAB_DRIVERS.filter(({ bundle }) => installed(bundle))) {
    // The two take turns, so that a busy machine slows both alike.
    const pairs: { plain: number; scan: number }[] = [];
    while (pairs.length < 3) {
      pairs.push({
        plain: (await timeText(name, plainText(values, 10))).ms,
        scan: (await timeText(name, scanText(values, 10))).ms,
      });
    }
    const plain = median(pairs.map(({ plain }) => plain));
    const scan = median(pairs.map(({ scan }) => scan));
    const ratio = scan / plain;
    rows.push([name, number(plain), number(scan), markIfMissed(ratio <= 1.5, ratio.toFixed(2))]);
  }
  printTable(
    `Milliseconds for 100 runs of ${number(ROUNDS)} rounds; the target ratio is 1.5`,
    ["Driver", "As one scenario", "As a scan", "Ratio"],
    rows,
  );

  // In the last case, every run has failures and carries a picture of its free blocks.
  const cases = [
    ["seeds", scanText(values, 10), scanText(values, 100), 100],
    ["combinations", scanText(occupancies(10, 90), 1), scanText(occupancies(100, 90), 1), 10],
  ] as const;
  const growth: string[][] = [];
  for (const [name, smallText, largeText, runs] of cases) {
    const [small, large] = [
      await timeText(GROWTH_DRIVER, smallText),
      await timeText(GROWTH_DRIVER, largeText),
    ];
    const ratio = large.ms / small.ms;
    const perRun = (large.bytes - small.bytes) / (9 * runs);
    growth.push([
      name,
      number(runs),
      number(small.ms),
      number(large.ms),
      markIfMissed(ratio <= 10, ratio.toFixed(1)),
      markIfMissed(perRun < 1000, number(perRun)),
    ]);
  }
  printTable(
    `A scan with ten times the runs, on ${GROWTH_DRIVER}`,
    ["More", "Runs", "Milliseconds", "At ten times", "Ratio", "JSON bytes a run"],
    growth,
  );
}
