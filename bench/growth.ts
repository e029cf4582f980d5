// `stress` on a program with very many pools, threads or sets, and with ten times as many.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { bytes, number } from "../src/base/text/words.ts";
import { compileC } from "../tools/c.ts";
import { ownPeakOf } from "./commands.ts";
import { against, launchOf, printTable, projectFile, SCRATCH } from "./harness.ts";

const MIB = 2 ** 20;
const TICKS_A_SECOND = 100;

const CASES = [
  { title: "Live pools", mode: "pools", usual: 30_000, memoryTarget: 250 * MIB },
  { title: "Pools made and destroyed", mode: "churn", usual: 30_000, memoryTarget: 250 * MIB },
  { title: "Refused threads", mode: "threads", usual: 4000, memoryTarget: Infinity },
  { title: "Live sets", mode: "sets", usual: 1_000_000, memoryTarget: 200 * MIB },
];

interface Measured {
  cpuSeconds: number;
  verdictSeconds: number;
  peakBytes: number;
  jsonBytes: number;
}

function cpuSecondsOf(pid: number): number {
  try {
    const [user, system] = Deno.readTextFileSync(`/proc/${pid}/stat`).split(" ").slice(13);
    return (Number(user) + Number(system)) / TICKS_A_SECOND;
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
    one: Measured,
    cpuTarget = Infinity,
    memoryTarget = Infinity,
  ): string[] => [
    title,
    number(count),
    against(one.cpuSeconds < cpuTarget, `${one.cpuSeconds.toFixed(1)} s`),
    `${one.verdictSeconds.toFixed(1)} s`,
    against(one.peakBytes < memoryTarget, bytes(one.peakBytes)),
    bytes(one.jsonBytes),
  ];
  // The first run compiles the layer.
  await run("sets", 1);
  const rows = [row("One set", 1, await run("sets", 1))];
  for (const { title, mode, usual, memoryTarget } of CASES) {
    const [small, large] = [await run(mode, usual), await run(mode, 10 * usual)];
    // Quadratic growth would give 100; the margin is for caches that the larger size outgrows.
    rows.push(
      row(title, usual, small, Infinity, memoryTarget),
      row("", 10 * usual, large, 20 * small.cpuSeconds),
    );
  }
  printTable("Growth under stress", ["Of", "Count", "CPU", "Verdict", "Peak memory", "JSON"], rows);
}
