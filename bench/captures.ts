// The time to check and to replay a game's capture, compared with the time that gfxrecon-info takes to read it.

import { join } from "node:path";
import { commandFor } from "../src/base/system/launch.ts";
import { bytes, number } from "../src/base/text/words.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { timeCommand } from "./commands.ts";
import { markIfMissed, median, printTable, projectFile, SCRATCH } from "./harness.ts";

const SETS_PER_FRAME = 1000;
const REPEATS = 5;
const CHECK_OVER_INFO = 1.25;
const MAX_BYTES = 200 * 2 ** 20;

/** One minute at 60 frames a second, one minute with every set freed individually, and ten minutes. */
const GAMES: [frames: number, ...modes: string[]][] = [[3600], [3600, "free"], [36_000]];

export async function benchCaptures(): Promise<void> {
  const { launch, tool, capture } = await captureTools("swiftshader");
  const game = await compileC(projectFile("docs/examples/game.c"), join(SCRATCH, "game"));
  const rows: string[][] = [];
  for (const [frames, ...modes] of GAMES) {
    const file = await capture(join(SCRATCH, "game.gfxr"), [
      game,
      `${frames}`,
      `${SETS_PER_FRAME}`,
      ...modes,
    ]);
    // Flush the capture first, so that writing it back does not slow the first timed command.
    using written = Deno.openSync(file);
    written.syncSync();
    const samples = [];
    while (samples.length < REPEATS) {
      const start = performance.now();
      await commandFor(launch, [tool("gfxrecon-info"), file]).output();
      samples.push({ infoMs: performance.now() - start, ...await timeCommand("check", file) });
    }
    const infoMs = median(samples.map((sample) => sample.infoMs));
    const checkMs = median(samples.map((sample) => sample.ms));
    const peak = Math.max(...samples.map((sample) => sample.peakBytes));
    const run = await timeCommand(
      "run",
      file,
      "--lab",
      "lavapipe-22",
      "--out",
      join(SCRATCH, "replay"),
    );
    rows.push([
      `${number(frames)}${modes.length > 0 ? ", with frees" : ""}`,
      bytes(Deno.statSync(file).size),
      number(infoMs),
      number(checkMs),
      markIfMissed(checkMs <= CHECK_OVER_INFO * infoMs, (checkMs / infoMs).toFixed(2)),
      markIfMissed(peak <= MAX_BYTES, bytes(peak)),
      number(run.ms),
    ]);
  }
  printTable("Milliseconds for a capture", [
    "Frames",
    "Size",
    "gfxrecon-info",
    "check",
    "Ratio",
    "Peak memory",
    "run",
  ], rows);
}
