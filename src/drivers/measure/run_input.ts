import type { RunAdvice } from "../../analysis/check/run_advice.ts";
import type { LoadedScenario } from "../../model/scenario/file/load.ts";

/** A scenario or a capture, ready for a driver. */
export interface RunInput extends LoadedScenario {
  advice: RunAdvice | undefined;
  /** How much of the scenario's time limit was spent on computing the advice. */
  spentMs: number;
}
