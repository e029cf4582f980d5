// A scenario as a program that carries the ledger, groups and allocators with it.

import { requiredFeatures } from "../../scenario/features.ts";
import type { Layout, Scenario } from "../../scenario/types.ts";
import { fullName, YCBCR_FORMAT, type YcbcrFormat } from "../../scenario/vocabulary.ts";
import { initialPools, outerLabel, usedLayouts } from "../../scenario/walk.ts";
import { capabilitiesFor } from "../../vulkan/capabilities.ts";
import { featureChain, versionName } from "../c/device.ts";
import { samplerName } from "../c/samplers.ts";
import { Chain, layoutFields } from "../c/structs.ts";
import { block, indent, paragraphs } from "../c/text.ts";
import { tearDown, watchingLayouts } from "../callbacks.ts";
import type { Checks } from "../checks.ts";
import { type Excuses, limitChecks } from "../limits.ts";
import { sharedValues } from "../shared_values.ts";
import { fillTemplate } from "../template.ts";
import { StepWriter } from "./steps.ts";
import { Symbols } from "./symbols.ts";

const HEADERS = ["signal.h", "stdint.h", "stdio.h", "stdlib.h", "string.h"];

export function ledgerProgram(scenario: Scenario, checks: Checks): string[] {
  const symbols = new Symbols(scenario);
  const writer = new StepWriter(symbols, scenario);
  const creations = initialPools(scenario).flatMap((name) => writer.create(name));
  const steps = writer.steps(scenario.steps, (index) => outerLabel(scenario, index));
  const { samplers, layouts, formats } = layoutStatements(usedLayouts(scenario), symbols);
  const pools = scenario.pools.map((pool) =>
    `static Pool ${symbols.pools.of(pool.name)} = ${symbols.poolInitialiser(pool)};`
  );
  if (pools.length > 0) {
    symbols.use(
      "pools",
      "destroy",
      symbols.groups.all.length > 0 || symbols.parts.has("groups") ? "groups" : "no groups",
    );
  }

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
    [...samplers, ...watchingLayouts(checks, layouts)],
    [...creations, ...writer.declarations],
    steps,
    [
      'step = "clean-up";',
      ...symbols.pools.all.map((pool) => `destroy_pool(&${pool});`),
      ...tearDown(checks, symbols.layouts.all, formats),
      "return finish();",
    ],
  ];
  return paragraphs([
    [
      "#define _POSIX_C_SOURCE 200809L",
      ...HEADERS.map((header) => `#include <${header}>`),
      ...checks.overrun ? ["#include <sys/queue.h>"] : [],
      ...["#ifndef _WIN32", "#include <unistd.h>", "#endif", "#include <vulkan/vulkan.h>"],
    ],
    [
      `#define SEED ${scenario.seed}u`,
      `#define MAX_BATCH ${symbols.maxBatch}`,
      `enum { ${
        [...symbols.budgets.all.map((name) => name.toUpperCase()), "BUDGETS"].join(", ")
      } };`,
    ],
    ...runtime(symbols.parts, checks, limits.excuses),
    ["/* The scenario. */"],
    [...pools, ...symbols.groups.all.map((group) => `static Group ${group};`)],
    ...symbols.functions,
    ["int main(int argc, char **argv) {", ...indent(paragraphs(main)), "}"],
  ]);
}

function runtime(
  parts: ReadonlySet<string>,
  checks: Checks,
  excuses: Excuses,
): string[][] {
  const choices = {
    needs: { ...checks, ...excuses },
    values: { ...sharedValues(checks, excuses), DISPUTED: +checks.disputed },
  };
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

/** `formats` are those of the samplers, with undefined for the plain one. */
function layoutStatements(
  layouts: readonly Layout[],
  symbols: Symbols,
): { samplers: string[]; layouts: string[]; formats: (YcbcrFormat | undefined)[] } {
  const formats = new Set<YcbcrFormat | undefined>();
  const statements = layouts.flatMap((layout) => {
    symbols.use("layouts");
    const chain = new Chain();
    const fields = layoutFields(layout, chain, (count, format) => {
      symbols.use("samplers", ...format ? ["ycbcr"] : []);
      formats.add(format);
      return `repeated(${samplerName(format)}, ${count})`;
    });
    chain.struct("VkDescriptorSetLayoutCreateInfo", "info", fields);
    const variable = symbols.layouts.of(layout.name);
    return [
      `VkDescriptorSetLayout ${variable};`,
      ...block("", [...chain.lines, `${variable} = create_layout(&info);`]),
    ];
  });
  const samplers = [...formats].flatMap((format) =>
    format
      ? [
        `uint64_t cost_${format};`,
        `VkSamplerYcbcrConversion conversion_${format};`,
        `VkSampler ${samplerName(format)} = make_ycbcr_sampler(${
          fullName(YCBCR_FORMAT, format)
        }, &cost_${format}, &conversion_${format});`,
      ]
      : ["VkSampler sampler = make_sampler(NULL);"]
  );
  return { samplers, layouts: statements, formats: [...formats] };
}
