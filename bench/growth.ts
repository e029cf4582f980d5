// How the cost of `stress` grows when a program has very many pools, threads or sets, and then ten times as many.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { bytes, number } from "../src/base/text/words.ts";
import { compileC } from "../tools/c.ts";
import { ownPeakOf } from "./commands.ts";
import { launchOf, markIfMissed, printTable, projectFile, SCRATCH } from "./harness.ts";

const MIB = 2 ** 20;
const TICKS_PER_SECOND = 100;

const CASES = [
  { title: "Live pools", mode: "pools", baseCount: 30_000, memoryTarget: 250 * MIB },
  {
    title: "Pools created and destroyed",
    mode: "churn",
    baseCount: 30_000,
    memoryTarget: 250 * MIB,
  },
  {
    title: "Threads with a failed allocation",
    mode: "threads",
    baseCount: 4000,
    memoryTarget: Infinity,
  },
  { title: "Live sets", mode: "sets", baseCount: 1_000_000, memoryTarget: 200 * MIB },
];

interface Measured {
  cpuSeconds: number;
  /** The time from the program's end to poolscope's exit. */
  verdictSeconds: number;
  peakBytes: number;
  jsonBytes: number;
}

function cpuSecondsOf(pid: number): number {
  try {
    const [user, system] = Deno.readTextFileSync(`/proc/${pid}/stat`).split(" ").slice(13);
    return (Number(user) + Number(system)) / TICKS_PER_SECOND;
  } catch {
    return 0;
  }
}

async function measure({ wrapper, env }: Launch, argv: string[]): Promise<Measured> {
  const poolscope = [
    Deno.execPath(),
    "run",
    "-A",
    projectFile("main.ts"),
    "stress",
    "--json",
    "--",
  ];
  const child = commandFor(
    {
      wrapper: [...poolscope, ...wrapper],
      env: { ...env, VK_LOADER_LAYERS_DISABLE: "~implicit~" },
    },
    argv,
    { stdout: "piped", stderr: "piped" },
  ).spawn();
  let [cpuSeconds, peakBytes] = [0, 0];
  const watch = setInterval(() => {
    cpuSeconds = Math.max(cpuSeconds, cpuSecondsOf(child.pid));
    peakBytes = Math.max(peakBytes, ownPeakOf(child.pid));
  }, 10);
  const { code, stdout, stderr } = await child.output();
  clearInterval(watch);
  const messages = new TextDecoder().decode(stderr);
  const endedAt = /ended at (\d+)/.exec(messages)?.[1];
  if (code > 1 || endedAt === undefined) throw new Error(messages);
  const verdictSeconds = (Date.now() - Number(endedAt)) / 1000;
  return { cpuSeconds, verdictSeconds, peakBytes, jsonBytes: stdout.length };
}

export async function benchGrowth(): Promise<void> {
  const flags = ["-std=gnu11", "-w", "-g", "-pthread"];
  const program = await compileC(projectFile("bench/growth.c"), join(SCRATCH, "growth"), ...flags);
  const launch = await launchOf("lavapipe-22");
  const run = (mode: string, count: number): Promise<Measured> =>
    measure(launch, [program, mode, `${count}`]);
  const row = (
    title: string,
    count: number,
    measured: Measured,
    cpuTarget = Infinity,
    memoryTarget = Infinity,
  ): string[] => [
    title,
    number(count),
    markIfMissed(measured.cpuSeconds < cpuTarget, `${measured.cpuSeconds.toFixed(1)} s`),
    `${measured.verdictSeconds.toFixed(1)} s`,
    markIfMissed(measured.peakBytes < memoryTarget, bytes(measured.peakBytes)),
    bytes(measured.jsonBytes),
  ];
  // The first run compiles the layer.
  await run("sets", 1);
  const rows = [row("One set", 1, await run("sets", 1))];
  for (const { title, mode, baseCount, memoryTarget } of CASES) {
    const [small, large] = [await run(mode, baseCount), await run(mode, 10 * baseCount)];
    // Linear growth costs 10 times as much, and quadratic 100. The target of 20 allows for cache misses.
    rows.push(
      row(title, baseCount, small, Infinity, memoryTarget),
      row("", 10 * baseCount, large, 20 * small.cpuSeconds),
    );
  }
  printTable("Growth under stress", [
    "Workload",
    "Count",
    "CPU time",
    "Time to verdict",
    "Peak memory",
    "JSON size",
  ], rows);
}
