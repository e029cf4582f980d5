import type { CallCounters } from "../../engine/calls/counters.ts";
import { CaptureReplay } from "../../engine/capture_replay.ts";
import type { ScenarioRun } from "../../engine/run.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { readCapture } from "../../trace/capture/read.ts";
import type { Session } from "../vulkan/session.ts";

/** A scenario, and the device on which a pass replays it. */
export interface ReplayTarget {
  session: Session;
  index: number;
  scenario: Scenario;
  counters: CallCounters;
}

/** Makes a scenario's calls, whether they are its steps or are read from a capture. */
export function execute(run: ScenarioRun): void {
  const { capture } = run.scenario;
  if (capture === undefined) return void run.execute();
  using _ = run.destroyingPools();
  const reading = readCapture(capture.file, new CaptureReplay(run).handleCall, {
    names: capture.names,
  });
  while (!reading.next().done);
}
