// A scenario as direct calls on one pool, with only the checks that its calls can fail.

import type { Scenario, SetRequest } from "../../scenario/types.ts";
import type { YcbcrFormat } from "../../scenario/vocabulary.ts";
import { initialPools, outerLabel } from "../../scenario/walk.ts";
import { deviceCreation } from "../c/device.ts";
import { costStatements, samplerName, samplerStatements } from "../c/samplers.ts";
import { Chain, declarePool, layoutFields } from "../c/structs.ts";
import { Identifiers, indent, initialiser, paragraphs } from "../c/text.ts";
import { hostAllocator, tearDown, watchingLayouts } from "../callbacks.ts";
import type { Checks } from "../checks.ts";
import { limitChecks } from "../limits.ts";
import { sharedValues } from "../shared_values.ts";
import { fillTemplate } from "../template.ts";
import { costsOf } from "./costs.ts";
import { needsOf, valuesOf } from "./needs.ts";
import { planOf, requestKey } from "./plan.ts";
import { inStep, PlainStepWriter } from "./steps.ts";

/** `portable` adds the lines that Windows and macOS need. */
export function plainProgram(scenario: Scenario, checks: Checks, portable: boolean): string[] {
  const plan = planOf(scenario);
  const costs = costsOf(scenario, plan);
  const needs = needsOf(scenario, plan, costs, checks);
  const [layoutNames, setNames] = [new Identifiers("layout_"), new Identifiers("set_")];
  const nameOf = (set: SetRequest): string => setNames.of(requestKey(set));

  /** The length of the array of samplers for each format, with undefined for plain ones. */
  const samplers = new Map<YcbcrFormat | undefined, number>();
  const asked = new Set(plan.requests.values().map(({ layout }) => layout));
  const layouts = scenario.layouts.filter(({ name }) => asked.has(name)).flatMap((layout) => {
    const name = layoutNames.of(layout.name);
    const chain = new Chain(name.slice("layout".length));
    const fields = layoutFields(layout, chain, (count, format) => {
      samplers.set(format, Math.max(count, samplers.get(format) ?? 0));
      return `all_${samplerName(format)}`;
    });
    const head = `VkDescriptorSetLayout ${name} = create_layout((VkDescriptorSetLayoutCreateInfo)`;
    return [...chain.lines, ...initialiser(head, chain.members(fields), ");")];
  });

  const requests = [...plan.requests].flatMap(([key, set]) =>
    initialiser(`const Request ${nameOf(set)} = `, [
      `.layout = ${layoutNames.of(set.layout)}`,
      ...needs.someUncounted && set.variableCount !== undefined ? [".counted = 1"] : [],
      ...set.variableCount === undefined ? [] : [`.count = ${set.variableCount}`],
      ...needs.shapes ? [`.shape = ${costs.shapes.get(key)}`] : [],
      ...needs.budgets ? [`.takes = { ${costs.takes.get(key)!.join(", ")} }`] : [],
    ])
  );

  const { statements, excuses } = limitChecks(scenario, checks, {
    handle: "gpus[index]",
    properties: "gpu",
    shimLimit: needs.shimLimit,
  });
  const writer = new PlainStepWriter({ scenario, needs, keptGroups: plan.groups, nameOf });
  const main = paragraphs([
    [...deviceCreation(scenario, hostAllocator(checks)), ...statements],
    [
      ...[...samplers].flatMap(([format, count]) => samplerStatements(count, format)),
      ...needs.budgets ? [...costs.formats].flatMap(costStatements) : [],
      ...watchingLayouts(checks, layouts),
      ...requests,
      ...declarePool(scenario.pools[0]!),
      ...initialPools(scenario).flatMap(() => writer.create(true)),
    ],
    [
      ...writer.steps(scenario.steps, (index) => outerLabel(scenario, index)),
      ...inStep("clean-up", [writer.destroy()]),
      ...tearDown(checks, layoutNames.all, [...samplers.keys()]),
    ],
  ]);
  return fillTemplate("plain/plain.c", {
    needs: { ...needs, ...excuses, portable },
    values: {
      ...valuesOf(needs, plan, costs),
      ...sharedValues(checks, excuses),
      MAIN: indent(main).join("\n"),
    },
  });
}
