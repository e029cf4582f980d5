// Writes a plain program: direct calls on one pool, with only the checks that those calls can fail.

import { declarePool } from "../../../model/c/structs.ts";
import { Identifiers, indent, initialiser, paragraphs } from "../../../model/c/text.ts";
import type { Scenario, SetRequest } from "../../../model/scenario/types.ts";
import { initialPools } from "../../../model/scenario/walk.ts";
import { hostAllocator, tearDown } from "../callbacks.ts";
import type { Checks } from "../checks.ts";
import { deviceCreation } from "../device.ts";
import { layoutStatements } from "../layouts.ts";
import { limitChecks } from "../limits.ts";
import { sharedValues } from "../shared_values.ts";
import { inStep } from "../step_writer.ts";
import { fillTemplate } from "../template.ts";
import { costsOf } from "./costs.ts";
import { partsOf, valuesOf } from "./parts.ts";
import { planOf, requestKey } from "./plan.ts";
import { PlainStepWriter } from "./steps.ts";

/** `portable` adds the lines that Windows and macOS need. */
export function plainProgram(scenario: Scenario, checks: Checks, portable: boolean): string[] {
  const plan = planOf(scenario);
  const costs = costsOf(scenario, plan);
  const parts = partsOf(scenario, plan, costs, checks);
  const [layoutNames, setNames] = [new Identifiers("layout_"), new Identifiers("set_")];
  const nameOf = (set: SetRequest): string => setNames.of(requestKey(set));

  const requested = new Set(plan.requests.values().map(({ layout }) => layout));
  const layouts = layoutStatements(
    scenario.layouts.filter(({ name }) => requested.has(name)),
    checks,
    {
      names: layoutNames,
      handle: "gpus[index]",
      needsCost: (format) => parts.tracksLimits && costs.formats.has(format),
    },
  );

  const requests = [...plan.requests].flatMap(([key, set]) =>
    initialiser(`const Request ${nameOf(set)} = `, [
      `.layout = ${layoutNames.of(set.layout)}`,
      ...parts.someUncounted && set.variableCount !== undefined ? [".counted = 1"] : [],
      ...set.variableCount === undefined ? [] : [`.count = ${set.variableCount}`],
      ...parts.shapes ? [`.shape = ${costs.shapes.get(key)}`] : [],
      ...parts.tracksLimits ? [`.cost = { ${costs.amounts.get(key)!.join(", ")} }`] : [],
    ])
  );

  const { statements, exemptions } = limitChecks(scenario, checks, {
    handle: "gpus[index]",
    properties: "gpu",
    shimLimit: parts.shimLimit,
  });
  const writer = new PlainStepWriter(scenario, { parts, keptGroups: plan.groups, nameOf });
  const main = paragraphs([
    [...deviceCreation(scenario, hostAllocator(checks)), ...statements],
    [
      ...layouts.statements,
      ...requests,
      ...declarePool(scenario.pools[0]!),
      ...initialPools(scenario).flatMap(() => writer.create(true)),
    ],
    [
      ...writer.steps(),
      ...inStep("clean-up", [writer.destroy()]),
      ...tearDown(checks, layoutNames.all, layouts.formats),
    ],
  ]);
  return fillTemplate("plain/plain.c", {
    conditions: { ...parts, ...exemptions, portable },
    values: {
      ...valuesOf(parts, plan, costs),
      ...sharedValues(checks, exemptions, portable),
      MAIN: indent(main).join("\n"),
    },
  });
}
