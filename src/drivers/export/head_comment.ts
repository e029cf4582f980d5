import { commentLines } from "../../model/c/text.ts";
import { EXPECTED, isFaultId } from "../../model/format/driver_faults.ts";
import { TOOL } from "../../model/format/version.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import type { Checks, Reproduced } from "./checks.ts";

/** Starts every exported program. */
export const EXPORTED_BY = `Exported by ${TOOL.name}`;

export function headComment(scenario: Scenario, checks: Checks, finding?: Reproduced): string[] {
  const { name, description, threads } = scenario;
  const paragraphs = [
    description || name,
    ...threads ? [`The scenario has ${threads} threads. This program makes the calls of one.`] : [],
    ...finding ? aboutFinding(finding) : [aboutChecks(checks)],
  ];
  return [
    `/* ${EXPORTED_BY} ${TOOL.version}. Exits 1 on a fault, 3 if it cannot run, and 0 otherwise.`,
    ...paragraphs.flatMap(commentLines),
    " * cc -std=c99 -Wall -Werror repro.c -o repro -lvulkan && ./repro [DEVICE-INDEX] */",
  ];
}

function aboutFinding({ id, rule, message }: Reproduced): string[] {
  return [
    `Rule: ${rule}`,
    ...isFaultId(id) ? [`Expected: ${EXPECTED[id]}`] : [],
    `Happened: ${message}`,
  ];
}

function aboutChecks({ callbacks, starving }: Checks): string {
  return "Checks that valid calls return; that a request within the pool's counts succeeds if " +
    "nothing was freed or all sets are equal (VkDescriptorPoolCreateInfo); and that a refusal " +
    "nulls its handles and, over budget with nothing freed or overcommitted before, gives " +
    "OUT_OF_POOL_MEMORY (vkAllocateDescriptorSets)." +
    (callbacks ? " Host blocks must not be overrun or leaked" : "") +
    (starving ? ", and a refused one means OUT_OF_HOST_MEMORY" : "") +
    (callbacks ? " (VkAllocationCallbacks)." : "");
}
