// A scenario as a program that carries the ledger, groups and allocators with it.

import { indent, paragraphs } from "../../../model/c/text.ts";
import { requiredFeatures } from "../../../model/scenario/features.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { initialPools, usedLayouts } from "../../../model/scenario/walk.ts";
import { capabilitiesFor } from "../../vulkan/capabilities.ts";
import { tearDown } from "../callbacks.ts";
import type { Checks } from "../checks.ts";
import { featureChain, versionName } from "../device.ts";
import { layoutStatements } from "../layouts.ts";
import { limitChecks } from "../limits.ts";
import { sharedValues } from "../shared_values.ts";
import { type Choices, fillTemplate } from "../template.ts";
import { LedgerStepWriter } from "./steps.ts";
import { Symbols } from "./symbols.ts";

export function ledgerProgram(scenario: Scenario, checks: Checks): string[] {
  const symbols = new Symbols(scenario);
  const writer = new LedgerStepWriter(scenario, symbols);
  const creations = initialPools(scenario).flatMap((name) => writer.create(name));
  const steps = writer.steps();
  const layouts = layoutStatements(usedLayouts(scenario), checks, {
    names: symbols.layouts,
    handle: "gpu",
    isCosted: () => true,
  });
  if (symbols.layouts.all.length > 0) symbols.use("layouts");
  const pools = scenario.pools.map((pool) =>
    `static Pool ${symbols.pools.of(pool.name)} = ${symbols.poolInitialiser(pool)};`
  );
  const hasGroups = symbols.groups.all.length > 0 || symbols.parts.has("groups");
  if (pools.length > 0) symbols.use("pools", "destroy", hasGroups ? "groups" : "no groups");

  const limits = limitChecks(scenario, checks, {
    handle: "gpu",
    properties: "properties",
    shimLimit: true,
  });
  const main = [
    [
      "watch_driver();",
      "choose_gpu(argc > 1 ? argv[1] : NULL);",
      ...deviceStatements(scenario),
      ...limits.statements,
    ],
    layouts.statements,
    [...creations, ...writer.declarations],
    steps,
    [
      'step = "clean-up";',
      ...symbols.pools.all.map((pool) => `destroy_pool(&${pool});`),
      ...tearDown(checks, symbols.layouts.all, layouts.formats),
      "return finish();",
    ],
  ];
  const values = {
    ...sharedValues(checks, limits.excuses, true),
    DISPUTED: +checks.disputed,
    SEED: scenario.seed,
    MAX_BATCH: symbols.maxBatch,
    BUDGETS: [...symbols.budgets.all, "budgets"].join(", ").toUpperCase(),
  };
  return paragraphs([
    ...runtime(symbols.parts, { needs: { ...checks, ...limits.excuses }, values }),
    ["/* The scenario. */"],
    [...pools, ...symbols.groups.all.map((group) => `static Group ${group};`)],
    ...symbols.functions,
    ["int main(int argc, char **argv) {", ...indent(paragraphs(main)), "}"],
  ]);
}

function runtime(parts: ReadonlySet<string>, choices: Choices): string[][] {
  return ["ledger/runtime.c", "ledger/frames.c"]
    .flatMap((name) => fillTemplate(name, choices).join("\n").split(/^\/\/\/\/ /m))
    .map((part) => part.trim().split("\n"))
    .flatMap(([name, ...lines]) => parts.has(name!) ? [lines] : []);
}

function deviceStatements(scenario: Scenario): string[] {
  const capabilities = capabilitiesFor(requiredFeatures(scenario));
  const extensions = new Set(capabilities.flatMap(([{ extensions }]) => extensions));
  const offers = Array.from(extensions, ({ names, core }) => {
    const since = core ? versionName(core) : 0;
    const missing = names.map((name) => `!offer_extension("${name}", ${since})`).join(" && ");
    return `if (${missing}) give_up("the device lacks ${names[0]}");`;
  });
  const chain = featureChain(capabilities);
  return [...offers, ...chain.lines, `create_device(${chain.head || "NULL"});`];
}
