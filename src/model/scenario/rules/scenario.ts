import { quote } from "../../../base/text/suggest.ts";
import { report } from "../problem.ts";
import { checkSteps } from "../steps/kinds.ts";
import type { Scenario } from "../types.ts";
import { checkLayout } from "./layouts.ts";
import { checkPool } from "./pools.ts";
import { StepState } from "./step_state.ts";

/**
 * Throws a ScenarioError unless every call of the scenario is valid usage. Features and limits are
 * not checked here: a scenario that a device cannot run is skipped on that device.
 */
export function checkRules(scenario: Scenario): void {
  for (const layout of scenario.layouts) checkLayout(layout, ["layouts", layout.name]);
  for (const pool of scenario.pools) checkPool(pool, ["pools", pool.name]);
  const names = new Set(scenario.pools.map(({ name }) => name));
  for (const { name } of scenario.allocators) {
    if (names.has(name)) {
      report(
        ["allocators", name],
        `the name ${quote(name)} is already in use; rename the allocator`,
      );
    }
    names.add(name);
  }
  checkSteps(scenario.steps, new StepState(scenario), ["steps"]);
}
