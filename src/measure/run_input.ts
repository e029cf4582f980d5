import type { RunAdvice } from "../check/run_advice.ts";
import type { LoadedScenario } from "../scenario/file/load.ts";

/** A scenario or a capture, ready for a driver. */
export interface RunInput extends LoadedScenario {
  advice: RunAdvice | undefined;
  /** What the advice took of the scenario's time limit. */
  spentMs: number;
}
