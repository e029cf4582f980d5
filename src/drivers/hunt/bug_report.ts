// The scenario file and the draft bug report that a hunt writes for each driver bug.

import { slug } from "../../base/system/file_names.ts";
import { flowYaml } from "../../base/text/flow_yaml.ts";
import { number, printable, wrap } from "../../base/text/words.ts";
import { type DriverBugId, EXPECTED_BEHAVIOUR } from "../../model/format/driver_bugs.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import { TOOL } from "../../model/format/version.ts";
import { layoutToFile, poolToFile } from "../../model/scenario/file/to_file.ts";
import { stepToFile } from "../../model/scenario/steps/kinds.ts";
import { escapeMarkdown, markdownTable } from "../../report/markdown.ts";
import { driverText, provenance } from "../../report/phrases.ts";
import { type HuntCase, toScenario } from "./case.ts";
import type { FoundBug } from "./hunt.ts";
import { causePhrase } from "./mechanism.ts";

const TITLES: Record<DriverBugId, string> = {
  crash: "A valid descriptor pool call crashes",
  hang: "A valid descriptor pool call does not return",
  "broken-guarantee": "vkAllocateDescriptorSets fails within the pool's limits",
  "wrong-code": "A descriptor pool call returns the wrong error code",
  "handles-not-null":
    "A failed vkAllocateDescriptorSets does not set its handles to VK_NULL_HANDLE",
  overrun: "A descriptor pool call writes outside a host allocation",
  "driver-leak": "Host memory is leaked after the descriptor pool is destroyed",
};

/** The base name of a bug's files. */
export function bugFileName({ id, cause, disputable }: FoundBug): string {
  return slug([disputable && "disputable", id, cause].filter(Boolean).join("-"));
}

function title(bug: FoundBug): string {
  return [TITLES[bug.id], causePhrase(bug)].filter(Boolean).join(" ");
}

/** A case as the lines of a scenario file. */
export function scenarioLines(example: HuntCase): string[] {
  const { layouts, pools, steps, allocationCallbacks } = toScenario(example);
  return [
    ...allocationCallbacks ? ["allocationCallbacks: true"] : [],
    ...layouts.length > 0 ? ["layouts:"] : [],
    ...layouts.map((layout) => `  ${layout.name}: ${flowYaml(layoutToFile(layout))}`),
    "pools:",
    ...pools.map((pool) => `  ${pool.name}: ${flowYaml(poolToFile(pool))}`),
    "steps:",
    ...steps.map((step) => `  - ${flowYaml(stepToFile(step)).slice(2, -2)}`),
  ];
}

/** The scenario file that reproduces a bug. `export` reads the finding id from its first line. */
export function bugScenario(bug: FoundBug, device: DeviceInfo, seed: number): string {
  const comments = [
    `${bug.id} on ${device.name.trim()} (${driverText(device)}). ${provenance(device)}`,
    bug.finding.message,
    `Shrunk from case ${bug.caseIndex} of seed ${seed}${
      bug.minimal ? "" : " until the time ran out"
    }, ` +
    "and confirmed in a fresh process.",
  ];
  return [
    ...comments.flatMap((comment) => wrap(printable(comment), 98)).map((line) => `# ${line}`),
    `description: ${flowYaml(`${title(bug)}.`)}`,
    ...scenarioLines(bug.example),
    "",
  ].join("\n");
}

/**
 * The draft bug report, in Markdown. `name` is the base name of the scenario file and the C program
 * beside it.
 */
export function bugReport(bug: FoundBug, device: DeviceInfo, name: string): string {
  const { id, finding: { message, rule, first } } = bug;
  const limits = first && markdownTable(
    ["Pool limit", "Declared", "In use", "Requested"],
    first.budgets.map((
      { name, capacity, used, requested },
    ) => [name, ...[capacity, used, requested].map(number)]),
  );
  return [
    `# ${escapeMarkdown(title(bug))}`,
    `A draft, written by ${TOOL.name} ${TOOL.version}. Check it before you send it.`,
    ...bug.disputable
      ? ["This report is disputable: the specification may allow this behaviour."]
      : [],
    "## Driver",
    escapeMarkdown(
      `Device ${device.name.trim()}; ${
        driverText(device)
      }; driverVersion ${device.driver.version} ` +
        `(raw ${device.driver.rawVersion}); Vulkan ${device.apiVersion}. ${provenance(device)}`,
    ),
    "## Calls",
    "A pool without a `create` step is created before the first step. `count` is the total number of sets, and `batch` is the number of sets per call.",
    ["```yaml", ...scenarioLines(bug.example), "```"].join("\n"),
    "## Expected",
    EXPECTED_BEHAVIOUR[id],
    "## Actual",
    escapeMarkdown(message),
    ...limits ? ["The pool's state just before that call:", limits] : [],
    "## The rule",
    escapeMarkdown(rule),
    "## To reproduce",
    ["```sh", `cc -std=c99 -Wall ${name}.c -o ${name} -lvulkan`, `./${name} ${device.index}`, "```"]
      .join("\n"),
    "The argument is the device's index. The program prints what went wrong and exits 1; it exits 0 if the bug does not reproduce.",
    ...device.lab
      ? [`To reproduce it without a GPU: \`poolscope run ${name}.yaml --lab ${device.lab.name}\`.`]
      : [],
  ].join("\n\n") + "\n";
}
