import { readCapture } from "../capture/read.ts";
import { CaptureReplay } from "../engine/capture_replay.ts";
import type { ScenarioRun } from "../engine/run.ts";

/** Makes a scenario's calls, whether they are its steps or are read from a capture. */
export function execute(run: ScenarioRun): void {
  const { capture } = run.scenario;
  if (capture === undefined) return void run.execute();
  using _ = run.destroyingPools();
  const reading = readCapture(capture.file, new CaptureReplay(run), { names: capture.names });
  while (!reading.next().done);
}
