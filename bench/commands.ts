// The time of whole commands, from start to exit.

import { join } from "node:path";
import { number } from "../src/base/text/words.ts";
import { LAB_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { installed } from "../src/drivers/lab/install.ts";
import { markIfMissed, medianOf, printTable, projectFile, SCRATCH } from "./harness.ts";

/** Returns the peak resident bytes of one process, or 0 once it has ended. */
export function ownPeakOf(pid: number | string): number {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))?.[1] ?? 0) *
      1024;
  } catch {
    return 0;
  }
}

/** Returns the sum of the peak resident bytes of a process and its descendants. */
function peakOf(pid: number | string): number {
  try {
    const children = Deno.readTextFileSync(`/proc/${pid}/task/${pid}/children`).split(" ").filter(
      Boolean,
    );
    return children.reduce((sum, child) => sum + peakOf(child), ownPeakOf(pid));
  } catch {
    return 0;
  }
}

/** Runs poolscope with these arguments, and measures its time and peak memory. */
export async function timeCommand(
  ...args: string[]
): Promise<{ ms: number; peakBytes: number; out: string }> {
  const start = performance.now();
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", projectFile("main.ts"), ...args],
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  let peakBytes = 0;
  const watch = setInterval(() => peakBytes = Math.max(peakBytes, peakOf(child.pid)), 20);
  const { success, stdout, stderr } = await child.output();
  clearInterval(watch);
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return { ms: performance.now() - start, peakBytes, out: new TextDecoder().decode(stdout) };
}

export async function benchCommands(): Promise<void> {
  const out = ["--out", join(SCRATCH, "commands")];
  const row = async (
    title: string,
    limit: number,
    repeats: number,
    ...args: string[]
  ): Promise<string[]> => {
    const ms = await medianOf(repeats, async () => (await timeCommand(...args)).ms);
    return [title, markIfMissed(ms < limit, number(ms)), number(limit)];
  };
  const rows = [await row("--help", 150, 15, "--help")];
  for (const driver of ["lavapipe-22", "radv-22", "swiftshader"]) {
    rows.push(
      await row(
        `one scenario, ${driver}`,
        350,
        7,
        "run",
        projectFile("scenarios/08-checkerboard.yaml"),
        "--lab",
        driver,
        ...out,
      ),
    );
  }
  for (const { name } of LAB_DRIVERS.filter(({ bundle }) => installed(bundle))) {
    rows.push(await row(`the suite, ${name}`, 5000, 3, "run", "--lab", name, ...out));
  }
  printTable("Milliseconds for a command", ["Command", "Time", "Target"], rows);
}

export async function benchHunt(): Promise<void> {
  const { ms, out } = await timeCommand(
    "hunt",
    "--lab",
    "swiftshader",
    "--seconds",
    "10",
    "--out",
    join(SCRATCH, "hunt"),
  );
  const rate = Number(/in ([\d,]+) scenarios/.exec(out)![1]!.replaceAll(",", "")) / ms * 1000;
  printTable("A ten-second hunt, including start-up and shrinking", [
    "Driver",
    "Scenarios per second",
    "Target",
  ], [
    ["swiftshader", markIfMissed(rate >= 500, number(rate)), "500"],
  ]);
}
