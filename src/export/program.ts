import { requiredFeatures } from "../scenario/features.ts";
import type { Layout, Scenario } from "../scenario/types.ts";
import { fullName, YCBCR_FORMAT } from "../scenario/vocabulary.ts";
import { initialPools, outerLabel, usedLayouts } from "../scenario/walk.ts";
import { TOOL } from "../support/version.ts";
import { capabilitiesFor } from "../vulkan/capabilities.ts";
import { apiVersionText } from "../vulkan/versions.ts";
import { block, commentLines, indent } from "./c_text.ts";
import { StepWriter } from "./steps.ts";
import { Chain, layoutAsC } from "./structs.ts";
import { Symbols } from "./symbols.ts";

/** Starts every exported program. */
export const EXPORTED_BY = `Exported by ${TOOL.name}`;

const HEADERS = ["signal.h", "stdint.h", "stdio.h", "stdlib.h", "string.h"];

/** A scenario as one C99 program, which judges each call as the ledger does. */
export function exportC(scenario: Scenario): string {
  const symbols = new Symbols(scenario);
  const writer = new StepWriter(symbols, scenario);
  const creations = initialPools(scenario).flatMap((name) => writer.create(name));
  const steps = writer.steps(scenario.steps, (index) => outerLabel(scenario, index));
  const layouts = layoutStatements(usedLayouts(scenario), symbols);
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

  const main = [
    ["watch_driver();", "choose_gpu(argc > 1 ? argv[1] : NULL);", ...deviceStatements(scenario)],
    layouts,
    [...creations, ...writer.declarations],
    steps,
    [
      'step = "clean-up";',
      ...symbols.pools.all.map((pool) => `destroy_pool(&${pool});`),
      "return finish();",
    ],
  ];
  return paragraphs([
    banner(scenario),
    [
      "#define _POSIX_C_SOURCE 200809L",
      ...HEADERS.map((header) => `#include <${header}>`),
      ...["#ifndef _WIN32", "#include <unistd.h>", "#endif", "#include <vulkan/vulkan.h>"],
    ],
    [
      `#define SEED ${scenario.seed}u`,
      `#define MAX_BATCH ${symbols.maxBatch}`,
      `enum { ${
        [...symbols.budgets.all.map((name) => name.toUpperCase()), "BUDGETS"].join(", ")
      } };`,
    ],
    ...runtime(symbols.parts),
    ["/* The scenario. */"],
    [...pools, ...symbols.groups.all.map((group) => `static Group ${group};`)],
    ...symbols.functions,
    ["int main(int argc, char **argv) {", ...indent(paragraphs(main)), "}"],
  ]).join("\n") + "\n";
}

function paragraphs(groups: readonly string[][]): string[] {
  return groups.filter((lines) => lines.length > 0).flatMap((lines, index) =>
    index > 0 ? ["", ...lines] : lines
  );
}

function banner({ name, description }: Scenario): string[] {
  return [
    "/*",
    ` * ${EXPORTED_BY} ${TOOL.version}. The scenario is in main(), at the end.`,
    " *",
    ...commentLines(`${name}${description && `: ${description}`}`),
    " *",
    " *     cc -std=c99 -Wall this.c -o repro -lvulkan && ./repro [DEVICE-INDEX]",
    " *",
    " * Exits 1 if the driver refuses a request that the specification guarantees, gives the wrong",
    " * code, leaves handles set, crashes or hangs; 3 if it cannot run here; and 0 otherwise.",
    " */",
  ];
}

function runtime(parts: ReadonlySet<string>): string[][] {
  const sources = ["runtime.c", "frames.c"].map((name) =>
    Deno.readTextFileSync(new URL(name, import.meta.url))
  );
  return sources.flatMap((source) => source.split(/^\/\/\/\/ /m)).map((part) =>
    part.trim().split(/\r?\n/)
  )
    .flatMap(([name, ...lines]) => parts.has(name!) ? [lines] : []);
}

function deviceStatements(scenario: Scenario): string[] {
  const capabilities = capabilitiesFor(requiredFeatures(scenario));
  const extensions = new Set(capabilities.flatMap(([{ extensions }]) => extensions));
  const offers = Array.from(extensions, ({ names, core }) => {
    const since = core ? `VK_API_VERSION_${apiVersionText(core).slice(0, 3).replace(".", "_")}` : 0;
    const missing = names.map((name) => `!offer_extension("${name}", ${since})`).join(" && ");
    return `if (${missing}) give_up("the device lacks ${names[0]}");`;
  });
  const chain = new Chain();
  capabilities.forEach(([{ name }, members], index) =>
    chain.struct(
      name,
      `features${index + 1}`,
      Object.fromEntries(members.map((member) => [member, "VK_TRUE"])),
    )
  );
  return [...offers, ...chain.lines, `create_device(${chain.head || "NULL"});`];
}

function layoutStatements(layouts: readonly Layout[], symbols: Symbols): string[] {
  const samplers = new Map<string, string[]>();
  const statements = layouts.flatMap((layout) => {
    symbols.use("layouts");
    const info = layoutAsC(layout, (format) => {
      const name = format ? `sampler_${format}` : "sampler";
      symbols.use("samplers", ...format ? ["ycbcr"] : []);
      samplers.set(
        name,
        format
          ? [
            `uint64_t cost_${format};`,
            `VkSampler ${name} = make_ycbcr_sampler(${
              fullName(YCBCR_FORMAT, format)
            }, &cost_${format});`,
          ]
          : [`VkSampler ${name} = make_sampler(NULL);`],
      );
      return name;
    });
    const variable = symbols.layouts.of(layout.name);
    return [
      `VkDescriptorSetLayout ${variable};`,
      ...block("", [...info, `${variable} = create_layout(&info);`]),
    ];
  });
  return [...[...samplers.values()].flat(), ...statements];
}
