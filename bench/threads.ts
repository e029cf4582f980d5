// The speed-up on two threads as poolscope measures it, compared with the same calls from C.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { number } from "../src/base/text/words.ts";
import { LAB_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { BUILT_IN_EFFORT } from "../src/drivers/worker/threads/effort.ts";
import { CLEAR_FACTOR } from "../src/drivers/worker/threads/speedup.ts";
import type { ThreadsResult } from "../src/model/format/threads.ts";
import { loadScenario } from "../src/model/scenario/file/load.ts";
import { compileC } from "../tools/c.ts";
import { launchOf, markIfMissed, median, printTable, projectFile, SCRATCH } from "./harness.ts";

const REPEATS = 5;
const TARGET_MS = 1000;

type Speedups = [shared: number, own: number];

async function fromC(program: string, launch: Launch): Promise<Speedups> {
  const { stdout } = await commandFor(launch, [program], { stdout: "piped", stderr: "null" })
    .output();
  const [, shared, own] = /result (\S+) (\S+)/.exec(new TextDecoder().decode(stdout))!;
  return [Number(shared), Number(own)];
}

/** Returns poolscope's speed-ups, and the milliseconds that the scenario adds to a run with all its passes. */
async function fromPoolscope(launch: Launch): Promise<{ threads: ThreadsResult; ms: number }> {
  const { scenario } = loadScenario(projectFile("scenarios/31-threads.yaml"));
  await using runner = new ScenarioRunner(launch);
  await runner.listDevices();
  const start = performance.now();
  const measured = await runner.measure(scenario, 0, { timeoutMs: 60_000, memoryBytes: 2 ** 31 });
  const result = await runner.runCopies(measured, await runner.finish(measured), BUILT_IN_EFFORT);
  return { threads: result.threads!, ms: performance.now() - start };
}

export async function benchThreads(): Promise<void> {
  const program = await compileC(
    projectFile("bench/threads.c"),
    join(SCRATCH, "threads"),
    "-pthread",
  );
  const rows: string[][] = [];
  for (const { name } of LAB_DRIVERS) {
    const launch = await launchOf(name);
    const [c, ours, times]: [Speedups[], Speedups[], number[]] = [[], [], []];
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const baseline = await fromC(program, launch);
      const { threads: { speedup, speedupOwnLayouts }, ms } = await fromPoolscope(launch);
      times.push(ms);
      // threads.c cannot detect a busy machine, so its figures are used only when poolscope's are valid.
      if (speedup === null || speedupOwnLayouts === null) continue;
      c.push(baseline);
      ours.push([speedup, speedupOwnLayouts]);
    }
    const figures = [0, 1].flatMap((layouts) => {
      if (ours.length === 0) return ["unknown", "unknown"];
      const [theirs, own] = [c, ours].map((all) =>
        median(all.map((one) => one[layouts]!))
      ) as Speedups;
      const agrees = theirs >= CLEAR_FACTOR === own >= CLEAR_FACTOR;
      return [theirs.toFixed(2), markIfMissed(agrees, own.toFixed(2))];
    });
    const ms = median(times);
    rows.push([
      name,
      ...figures,
      `${ours.length} of ${REPEATS}`,
      markIfMissed(ms <= TARGET_MS, `${number(ms)} ms`),
    ]);
  }
  printTable(
    "Speed-up of two threads over one",
    [
      "Driver",
      "Shared layout, C",
      "Shared layout, poolscope",
      "Own layouts, C",
      "Own layouts, poolscope",
      "Runs on an idle machine",
      "Scenario time",
    ],
    rows,
  );
}
