// `stress` beside the bare program and the validation layer, on lavapipe-22.

import { join } from "node:path";
import { commandFor, type Launch } from "../src/system/launch.ts";
import { bytes, number } from "../src/text/words.ts";
import { compileC } from "../tools/c.ts";
import { against, launchOf, medianOf, printTable, projectFile, SCRATCH } from "./harness.ts";

const ALLOCATIONS = 2_000_000;
const REPLACEMENTS = 500_000;
const MEMORY_TARGET = 200 * 2 ** 20;

interface Timed {
  /** The whole command, with its start-up. */
  seconds: number;
  /** These three are the program's own figures: of its calls, and of poolscope meanwhile. */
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

export async function benchStress(): Promise<void> {
  const program = await compileC(
    projectFile("bench/pool_calls.c"),
    join(SCRATCH, "pool_calls"),
    "-w",
    "-g",
  );
  const launch = await launchOf("lavapipe-22");
  const withLayer = await launchOf("lavapipe-22", true);
  const validated = {
    ...withLayer,
    env: { ...withLayer.env, VK_INSTANCE_LAYERS: "VK_LAYER_KHRONOS_validation" },
  };
  const poolscope = (
    command: string,
  ): string[] => [Deno.execPath(), "run", "-A", projectFile("main.ts"), command, "--"];
  const under = (command: string, ...args: (string | number)[]): Promise<Timed> =>
    timed(launch, [program, ...args.map(String)], poolscope(command));
  const seconds = (run: () => Promise<Timed>): Promise<number> =>
    medianOf(3, async () => (await run()).seconds);
  // The first run compiles the layer.
  await under("stress", "batches", 1);

  const batches = [program, "batches", `${ALLOCATIONS}`];
  const validation = await seconds(() => timed(validated, batches));
  const row = (name: string, time: number, target?: number): string[] => {
    const share = (time / validation).toFixed(2);
    return [
      name,
      `${time.toFixed(2)} s`,
      target ? against(time <= target * validation, share) : share,
    ];
  };
  const oneCore = ["taskset", "-c", "0", ...poolscope("stress")];
  printTable(`${number(ALLOCATIONS)} allocations and their frees`, [
    "Under",
    "Time",
    "Of the validation layer's",
  ], [
    row("nothing", await seconds(() => timed(launch, batches))),
    row("the validation layer", validation),
    row(
      "stress (target 0.5, aim 0.2)",
      await seconds(() => under("stress", "batches", ALLOCATIONS)),
      0.5,
    ),
    row("record", await seconds(() => under("record", "batches", ALLOCATIONS))),
    row("stress, all on one core", (await timed(launch, batches, oneCore)).seconds),
  ]);

  const memory = async (count: number): Promise<string[]> => {
    const { parentPeakBytes } = await under("stress", "batches", count);
    return [
      `Memory, ${number(count)} allocations`,
      against(parentPeakBytes < MEMORY_TARGET, bytes(parentPeakBytes)),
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
      against(large <= 2 * small, `${large.toFixed(1)} µs`),
      "twice that",
    ],
    ["An idle program", against(idleShare < 5, `${idleShare.toFixed(1)}% of a core`), "5%"],
  ]);
}
