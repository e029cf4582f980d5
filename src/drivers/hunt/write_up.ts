// The files that a fault is handed over in.

import { slug } from "../../base/system/file_names.ts";
import { flowYaml } from "../../base/text/flow_yaml.ts";
import { number, printable, wrap } from "../../base/text/words.ts";
import { EXPECTED, type FaultId } from "../../model/format/driver_faults.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import { TOOL } from "../../model/format/version.ts";
import { layoutToFile, poolToFile } from "../../model/scenario/file/to_file.ts";
import { stepToFile } from "../../model/scenario/steps/kinds.ts";
import { escapeMarkdown, markdownTable } from "../../report/markdown.ts";
import { driverText, provenance } from "../../report/phrases.ts";
import { type HuntCase, toScenario } from "./case.ts";
import type { Fault } from "./hunt.ts";
import { causeWords } from "./mechanism.ts";

const TITLES: Record<FaultId, string> = {
  crash: "A valid descriptor pool call crashes",
  hang: "A valid descriptor pool call does not return",
  "broken-guarantee": "vkAllocateDescriptorSets refuses a request that fits the pool",
  "wrong-code": "A descriptor pool call returns the wrong error code",
  "handles-not-null": "A failed vkAllocateDescriptorSets does not null its handles",
  overrun: "A descriptor pool call writes outside a block of host memory",
  "driver-leak": "Host memory is still held after the descriptor pool is destroyed",
};

export function faultName({ id, cause, disputable }: Fault): string {
  return slug([disputable && "disputable", id, cause].filter(Boolean).join("-"));
}

function title(fault: Fault): string {
  return [TITLES[fault.id], causeWords(fault)].filter(Boolean).join(" ");
}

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

export function faultScenario(fault: Fault, device: DeviceInfo, seed: number): string {
  const comments = [
    `${fault.id} on ${device.name.trim()} (${driverText(device)}). ${provenance(device)}`,
    fault.finding.message,
    `Shrunk from case ${fault.caseIndex} of seed ${seed}${
      fault.minimal ? "" : " until the time ran out"
    }, ` +
    "and confirmed in a fresh process.",
  ];
  return [
    ...comments.flatMap((comment) => wrap(printable(comment), 98)).map((line) => `# ${line}`),
    `description: ${flowYaml(`${title(fault)}.`)}`,
    ...scenarioLines(fault.example),
    "",
  ].join("\n");
}

/** `name` is that of the scenario and the C program beside it, without their extensions. */
export function bugReport(fault: Fault, device: DeviceInfo, name: string): string {
  const { id, finding: { message, rule, first } } = fault;
  const budgets = first && markdownTable(
    ["Budget", "Declared", "In use", "Requested"],
    first.budgets.map((
      { name, capacity, used, requested },
    ) => [name, ...[capacity, used, requested].map(number)]),
  );
  return [
    `# ${escapeMarkdown(title(fault))}`,
    `A draft, written by ${TOOL.name} ${TOOL.version}. Check it before you send it.`,
    ...fault.disputable ? ["This find is disputable: it may be no fault of the driver's."] : [],
    "## Driver",
    escapeMarkdown(
      `Device ${device.name.trim()}; ${
        driverText(device)
      }; driverVersion ${device.driver.version} ` +
        `(raw ${device.driver.rawVersion}); Vulkan ${device.apiVersion}. ${provenance(device)}`,
    ),
    "## Calls",
    "A pool that no step creates is created first. `count` is the number of sets, and `batch` the number in each call.",
    ["```yaml", ...scenarioLines(fault.example), "```"].join("\n"),
    "## Expected",
    EXPECTED[id],
    "## Actual",
    escapeMarkdown(message),
    ...budgets ? ["The pool just before that call:", budgets] : [],
    "## The rule",
    escapeMarkdown(rule),
    "## To reproduce",
    ["```sh", `cc -std=c99 -Wall ${name}.c -o ${name} -lvulkan`, `./${name} ${device.index}`, "```"]
      .join("\n"),
    "The argument is the device's index. The program prints what went wrong and exits 1; it exits 0 on a driver without the fault.",
    ...device.lab
      ? [`With no such GPU: \`poolscope run ${name}.yaml --lab ${device.lab.name}\`.`]
      : [],
  ].join("\n\n") + "\n";
}
