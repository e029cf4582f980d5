// Checking and replaying a game's capture, beside the time that gfxrecon-info takes to read it.

import { join } from "node:path";
import { commandFor } from "../src/base/system/launch.ts";
import { bytes, number } from "../src/base/text/words.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { timeCommand } from "./commands.ts";
import { against, median, printTable, projectFile, SCRATCH } from "./harness.ts";

const SETS_PER_FRAME = 1000;
const TURNS = 5;
const CHECK_OVER_INFO = 1.25;
const MAX_BYTES = 200 * 2 ** 20;

/** One minute at 60 frames a second, the same with every set freed by a call, and ten minutes. */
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
    // Writing the new file to the disk would take a core from whatever is timed first.
    using written = Deno.openSync(file);
    written.syncSync();
    const turns = [];
    while (turns.length < TURNS) {
      const start = performance.now();
      await commandFor(launch, [tool("gfxrecon-info"), file]).output();
      turns.push({ infoMs: performance.now() - start, ...await timeCommand("check", file) });
    }
    const infoMs = median(turns.map((turn) => turn.infoMs));
    const checkMs = median(turns.map((turn) => turn.ms));
    const peak = Math.max(...turns.map((turn) => turn.peakBytes));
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
      against(checkMs <= CHECK_OVER_INFO * infoMs, (checkMs / infoMs).toFixed(2)),
      against(peak <= MAX_BYTES, bytes(peak)),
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
