import { isDisputable } from "../../model/format/driver_bugs.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { failsHostAllocation, usesCallbacks } from "../../model/scenario/walk.ts";

/** The parts of a finding that an exported program needs in order to reproduce it. */
export type Reproduced = Pick<Finding, "id" | "rule" | "message" | "readings">;

/** The driver bugs that an exported program checks for, and what those checks depend on. */
export interface Checks {
  crash: boolean;
  hang: boolean;
  guarantee: boolean;
  code: boolean;
  handles: boolean;
  overrun: boolean;
  leak: boolean;
  /**
   * The program reproduces a disputable wrong-code finding, so it follows the reading of the
   * specification under which the code is a driver bug.
   */
  disputed: boolean;
  /** The program passes VkAllocationCallbacks to the driver. */
  callbacks: boolean;
  /** A step injects a host allocation failure. */
  injects: boolean;
}

/** Selects the check for `finding`, or every applicable check if no finding is given. */
export function checksFor(scenario: Scenario, finding?: Reproduced): Checks {
  const wanted = (id: Finding["id"]): boolean => finding === undefined || finding.id === id;
  // `run` finds overruns and leaks in a separate pass with allocation callbacks, so such a finding
  // needs callbacks even if the scenario does not enable them.
  const callbacks = usesCallbacks(scenario) ||
    (finding !== undefined && needsCallbacks(finding.id));
  return {
    crash: wanted("crash") || wanted("hang"),
    hang: wanted("hang"),
    guarantee: wanted("broken-guarantee"),
    code: wanted("wrong-code"),
    handles: wanted("handles-not-null"),
    overrun: callbacks && wanted("overrun"),
    leak: callbacks && wanted("driver-leak"),
    disputed: finding?.id === "wrong-code" && isDisputable(finding),
    callbacks,
    injects: failsHostAllocation(scenario.steps),
  };
}
