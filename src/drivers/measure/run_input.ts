import type { RunAdvice } from "../../analysis/check/run_advice.ts";
import type { LoadedScenario } from "../../model/scenario/file/load.ts";
import type { Combination } from "../../model/scenario/scan.ts";
import type { Scenario } from "../../model/scenario/types.ts";

/** A scenario file or a capture, ready for a driver. */
export interface RunInput extends LoadedScenario {
  /** Each combination with each seed. The seed varies fastest. */
  runs: PlannedRun[];
}

export interface PlannedRun {
  combination: Combination;
  /** The combination's scenario, with this run's seed and the requested number of threads. */
  scenario: Scenario;
  /**
   * Simulates the run, once for all devices. That is done on demand, so that a long scan has
   * results from its start.
   */
  simulate(): Simulated;
}

export interface Simulated {
  advice: RunAdvice | undefined;
  /** How much of the run's time limit was spent on computing the advice. */
  spentMs: number;
}
