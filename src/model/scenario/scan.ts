// A scenario file stands for one or more runs: each combination of its parameters, with each seed.

import type { Parameter, Params } from "../format/scan.ts";
import type { Scenario } from "./types.ts";
import { walkSteps } from "./walk.ts";

/** One value for each parameter, and the plain scenario that results. */
export interface Combination {
  params: Params;
  /** Its `seed` is the first of the scan's seeds. */
  scenario: Scenario;
  hash: string;
}

export interface Scan {
  parameters: Parameter[];
  /** There is at least one. The last parameter varies fastest. */
  combinations: Combination[];
  /** How many seeds each combination runs with, counting up from its scenario's `seed`. */
  seeds: number;
}

/** What the command line replaces in a scenario file. */
export interface ScanOverrides {
  /** Values by name. A name that the file does not declare is ignored. */
  params?: ReadonlyMap<string, readonly unknown[]>;
  seed?: number;
  seeds?: number;
}

/** Whether the file has no parameters and one seed, so that its report needs no `scan`. */
export function isPlain({ parameters, seeds }: Scan): boolean {
  return parameters.length === 0 && seeds === 1;
}

/** Returns the scan that runs a scenario once. */
export function plainScan(scenario: Scenario, hash: string): Scan {
  return { parameters: [], combinations: [{ params: {}, scenario, hash }], seeds: 1 };
}

/** Whether any step draws random numbers. If none does, every seed makes the same calls. */
export function dependsOnSeed({ steps }: Scenario): boolean {
  return walkSteps(steps).some((step) =>
    step.op === "churn" || step.op === "frames" || (step.op === "free" && step.pick === "random")
  );
}

/** Returns the combination's scenario once for each seed. */
export function withEachSeed({ scenario }: Combination, seeds: number): Scenario[] {
  return Array.from(
    { length: seeds },
    (_, index) => ({ ...scenario, seed: scenario.seed + index }),
  );
}
