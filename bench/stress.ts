// The overhead of `stress`, compared with the bare program and the validation layer, on lavapipe-22.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/base/system/launch.ts";
import { bytes, number } from "../src/base/text/words.ts";
import { compileC } from "../tools/c.ts";
import { onPath } from "../tools/setup.ts";
import {
  launchOf,
  markIfMissed,
  median,
  medianOf,
  printTable,
  projectFile,
  SCRATCH,
} from "./harness.ts";

const ALLOCATIONS = 2_000_000;
const REPEATS = 5;
const REPLACEMENTS = 500_000;
const MEMORY_TARGET = 200 * 2 ** 20;

interface Timed {
  /** The time of the whole command, including start-up. */
  seconds: number;
  /** The program prints these three: the time of its calls, and poolscope's CPU time and peak memory meanwhile. */
  loopSeconds: number;
  parentCpuSeconds: number;
  parentPeakBytes: number;
}

async function timed(launch: Launch, argv: string[], before: string[] = []): Promise<Timed> {
  const start = performance.now();
  const { success, stdout, stderr } = await commandFor(
    {
      wrapper: [...before, ...launch.wrapper],
      env: { ...launch.env, VK_LOADER_LAYERS_DISABLE: "~implicit~" },
    },
    argv,
  ).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  const [loopSeconds, parentCpuSeconds, kib] = new TextDecoder().decode(stdout).split(/\s/).map(
    Number,
  );
  return {
    seconds: (performance.now() - start) / 1000,
    loopSeconds: loopSeconds!,
    parentCpuSeconds: parentCpuSeconds!,
    parentPeakBytes: kib! * 1024,
  };
}

function poolscope(command: string): string[] {
  return [Deno.execPath(), "run", "-A", projectFile("main.ts"), command, "--"];
}

/** Returns each run's median. The runs alternate, so that a change in the machine's load affects them all. */
async function interleavedMedians<Name extends string>(
  runs: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const entries = Object.entries<() => Promise<number>>(runs);
  const figures = entries.map((): number[] => []);
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    for (const [i, [, run]] of entries.entries()) figures[i]!.push(await run());
  }
  const medians = entries.map(([name], i) => [name, median(figures[i]!)]);
  return Object.fromEntries(medians);
}

export async function benchStress(): Promise<void> {
  const source = projectFile("bench/pool_calls.c");
  const program = await compileC(source, join(SCRATCH, "pool_calls"), "-w", "-g", "-pthread");
  const launch = await launchOf("lavapipe-22");
  // The first run compiles the layer.
  await timed(launch, [program, "batches", "1"], poolscope("stress"));
  await benchAllocations(program, launch);
  await benchCosts(program, launch);
  await benchFrameRate();
}

async function benchAllocations(program: string, launch: Launch): Promise<void> {
  const { wrapper, env } = await launchOf("lavapipe-22", true);
  const validated = { wrapper, env: { ...env, VK_INSTANCE_LAYERS: "VK_LAYER_KHRONOS_validation" } };
  const run =
    (mode: string, before: string[], { threads = 1, on = launch } = {}) =>
    async (): Promise<number> =>
      (await timed(on, [program, mode, `${ALLOCATIONS}`, `${threads}`], before)).seconds;
  const [stress, record] = [poolscope("stress"), poolscope("record")];
  const times = await interleavedMedians({
    bare: run("batches", []),
    validation: run("batches", [], { on: validated }),
    stress: run("batches", stress),
    oneCore: run("batches", ["taskset", "-c", "0", ...stress]),
    record: run("batches", record),
    threads: run("batches", stress, { threads: 4 }),
    fullPoolsBare: run("full-pools", []),
    fullPoolsValidation: run("full-pools", [], { on: validated }),
    fullPools: run("full-pools", stress),
  });
  const row = (
    name: string,
    time: number,
    target?: number,
    reference = times.validation,
  ): string[] => [
    name,
    `${time.toFixed(2)} s`,
    markIfMissed(time <= (target ?? Infinity) * reference, (time / reference).toFixed(2)),
    target === undefined ? "" : `${+target.toFixed(2)}`,
  ];
  const { fullPoolsValidation } = times;
  printTable(
    `${number(ALLOCATIONS)} allocations and their frees`,
    ["Under", "Time", "Ratio to the validation layer", "Target"],
    [
      row("nothing", times.bare),
      row("the validation layer", times.validation),
      row("stress", times.stress, 0.2),
      row("stress, all on one core", times.oneCore, 0.5),
      row("record", times.record, 0.15),
      row("stress, four threads", times.threads, times.stress / times.validation),
      row("full pools: nothing", times.fullPoolsBare, undefined, fullPoolsValidation),
      row("full pools: the validation layer", fullPoolsValidation, undefined, fullPoolsValidation),
      row("full pools: stress", times.fullPools, 0.3, fullPoolsValidation),
    ],
  );
}

async function benchCosts(program: string, launch: Launch): Promise<void> {
  const under = (command: string, ...args: (string | number)[]): Promise<Timed> =>
    timed(launch, [program, ...args.map(String)], poolscope(command));
  const draw = (before: string[]) => async (): Promise<number> =>
    (await timed(launch, [program, "draws", "5000"], before)).loopSeconds * 1e6;
  const draws = await interleavedMedians({ bare: draw([]), counted: draw(poolscope("stress")) });
  const drawNs = draws.counted - draws.bare;
  const memory = async (count: number): Promise<string[]> => {
    const { parentPeakBytes } = await under("stress", "batches", count);
    return [
      `Memory, ${number(count)} allocations`,
      markIfMissed(parentPeakBytes < MEMORY_TARGET, bytes(parentPeakBytes)),
      "200 MiB",
    ];
  };
  const churn = (live: number): Promise<number> =>
    medianOf(
      3,
      async () =>
        (await under("stress", "churn", REPLACEMENTS, live)).loopSeconds / REPLACEMENTS * 1e6,
    );
  const [small, large] = [await churn(1000), await churn(100_000)];
  const idle = await under("stress", "idle", 5000);
  const idleShare = 100 * idle.parentCpuSeconds / idle.loopSeconds;
  printTable("The cost of stress", ["What", "Measured", "Target"], [
    await memory(ALLOCATIONS),
    await memory(10 * ALLOCATIONS),
    ["A free and an allocation, 1,000 live sets", `${small.toFixed(1)} µs`, ""],
    [
      "The same, 100,000 live sets",
      markIfMissed(large <= 2 * small, `${large.toFixed(1)} µs`),
      "twice that",
    ],
    ["An idle program", markIfMissed(idleShare < 5, `${idleShare.toFixed(1)}% of a core`), "5%"],
    ["Overhead per counted draw", markIfMissed(drawNs <= 5, `${drawNs.toFixed(1)} ns`), "5 ns"],
  ]);
}

/** Measures glmark2 on Zink. It needs the machine's own Mesa, because the lab has no OpenGL. */
async function benchFrameRate(): Promise<void> {
  if (!onPath("glmark2") || !onPath("xvfb-run")) {
    return console.log("\nFor the frame rate of a real program, install glmark2 and xvfb.");
  }
  const env = {
    MESA_LOADER_DRIVER_OVERRIDE: "zink",
    GALLIUM_DRIVER: "zink",
    LIBGL_ALWAYS_SOFTWARE: "1",
  };
  const rate = (before: string[]) => async (): Promise<number> => {
    const args = ["-a", ...before, "glmark2", "-s", "200x150", "-b", "ideas:duration=5"];
    const { stdout } = await new Deno.Command("xvfb-run", { args, env }).output();
    return Number(/FPS: (\d+)/.exec(new TextDecoder().decode(stdout))?.[1]);
  };
  const { bare, stress } = await interleavedMedians({
    bare: rate([]),
    stress: rate(poolscope("stress")),
  });
  printTable("Frames per second", ["Program", "Bare", "Under stress"], [
    ["glmark2's scene `ideas`, on Zink", number(bare), number(stress)],
  ]);
}
