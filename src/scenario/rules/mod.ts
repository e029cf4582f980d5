import { quote } from "../../support/suggest.ts";
import { refuse } from "../problem.ts";
import type { Scenario } from "../types.ts";
import { checkLayout } from "./layouts.ts";
import { checkPool } from "./pools.ts";
import { checkSteps } from "./steps.ts";

/**
 * Throws a ScenarioError unless every call of the scenario is valid usage. The rules that depend
 * on a device (features and limits) skip the scenario there instead.
 */
export function checkRules(scenario: Scenario): void {
  // Entries are found by position, because forEachType has changed their names.
  scenario.layouts.forEach((layout, index) => checkLayout(layout, ["layouts", index]));
  scenario.pools.forEach((pool, index) => checkPool(pool, ["pools", index]));
  const names = new Set(scenario.pools.map(({ name }) => name));
  for (const { name } of scenario.allocators) {
    if (names.has(name)) {
      refuse(["allocators", name], `the name ${quote(name)} is taken; rename it`);
    }
    names.add(name);
  }
  checkSteps(scenario);
}
