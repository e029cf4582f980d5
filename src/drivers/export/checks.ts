import { isDisputable } from "../../model/format/driver_faults.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { failsHostAllocation, usesCallbacks } from "../../model/scenario/walk.ts";

/** What a program needs to know of the finding that it reproduces. */
export type Reproduced = Pick<Finding, "id" | "rule" | "message" | "readings">;

/** The faults that a program looks for and the means that it needs. */
export interface Checks {
  crash: boolean;
  hang: boolean;
  guarantee: boolean;
  code: boolean;
  handles: boolean;
  overrun: boolean;
  leak: boolean;
  /** The program is about a disputable finding, and so takes the reading that makes it a fault. */
  disputed: boolean;
  callbacks: boolean;
  /** Some step makes a host allocation fail. */
  starving: boolean;
}

export function checksFor(scenario: Scenario, finding?: Reproduced): Checks {
  const wanted = (id: Finding["id"]): boolean => finding === undefined || finding.id === id;
  // `run` finds these in a pass of its own, with callbacks that the scenario need not ask for.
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
    starving: failsHostAllocation(scenario.steps),
  };
}
