// Writes a ledger program: a scenario with C ports of the ledger, set groups and allocators.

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
import { fillTemplate, type TemplateInput } from "../template.ts";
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
    needsCost: () => true,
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
      "install_signal_handlers();",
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
    ...sharedValues(checks, limits.exemptions, true),
    DISPUTED: +checks.disputed,
    SEED: scenario.seed,
    MAX_BATCH: symbols.maxBatch,
    LIST_COUNT: Math.max(1, symbols.mutableLists.size),
    LIMITS: [...symbols.poolLimits.all, "limit_count"].join(", ").toUpperCase(),
  };
  return paragraphs([
    ...runtime(symbols.parts, { conditions: { ...checks, ...limits.exemptions }, values }),
    ["/* The scenario. */"],
    [...pools, ...symbols.groups.all.map((group) => `static Group ${group};`)],
    ...symbols.functions,
    ["int main(int argc, char **argv) {", ...indent(paragraphs(main)), "}"],
  ]);
}

/** The sections of the runtime templates that are named in `parts`. */
function runtime(parts: ReadonlySet<string>, input: TemplateInput): string[][] {
  return ["ledger/runtime.c", "ledger/frames.c"]
    .flatMap((name) => fillTemplate(name, input).join("\n").split(/^\/\/\/\/ /m))
    .map((part) => part.trim().split("\n"))
    .flatMap(([name, ...lines]) => parts.has(name!) ? [lines] : []);
}

function deviceStatements(scenario: Scenario): string[] {
  const capabilities = capabilitiesFor(requiredFeatures(scenario));
  const extensions = new Set(capabilities.flatMap(([{ extensions }]) => extensions));
  const enables = Array.from(extensions, ({ names, core }) => {
    const since = core ? versionName(core) : 0;
    const missing = names.map((name) => `!enable_extension("${name}", ${since})`).join(" && ");
    return `if (${missing}) give_up("the device does not support ${names[0]}");`;
  });
  const chain = featureChain(capabilities);
  return [...enables, ...chain.lines, `create_device(${chain.head || "NULL"});`];
}
