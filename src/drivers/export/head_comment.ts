import { commentLines } from "../../model/c/text.ts";
import { EXPECTED_BEHAVIOUR, isDriverBugId } from "../../model/format/driver_bugs.ts";
import { TOOL } from "../../model/format/version.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import type { Checks, Reproduced } from "./checks.ts";

/** The marker at the start of every exported program, by which its file is recognised. */
export const EXPORTED_BY = `Exported by ${TOOL.name}`;

/** The comment that tells a driver's maintainer what the program checks and how to run it. */
export function headComment(scenario: Scenario, checks: Checks, finding?: Reproduced): string[] {
  const { name, description, threads } = scenario;
  const paragraphs = [
    description || name,
    ...threads ? [`The scenario has ${threads} threads, but this program runs only one.`] : [],
    ...finding ? aboutFinding(finding) : [aboutChecks(checks)],
  ];
  return [
    `/* ${EXPORTED_BY} ${TOOL.version}. Exits 1 on a driver bug, 3 if it cannot run, 0 otherwise.`,
    ...paragraphs.flatMap(commentLines),
    " * cc -std=c99 -Wall -Werror repro.c -o repro -lvulkan && ./repro [DEVICE-INDEX] */",
  ];
}

function aboutFinding({ id, rule, message }: Reproduced): string[] {
  return [
    `Rule: ${rule}`,
    ...isDriverBugId(id) ? [`Expected: ${EXPECTED_BEHAVIOUR[id]}`] : [],
    `Happened: ${message}`,
  ];
}

function aboutChecks({ callbacks, injects }: Checks): string {
  return "Valid calls must return. An allocation within the pool's limits must succeed if no set " +
    "was freed or all sets have equal counts (VkDescriptorPoolCreateInfo). A failed allocation " +
    "must null its handles. If it exceeds the limits of a pool with no earlier free or " +
    "overcommit, its code must be OUT_OF_POOL_MEMORY (vkAllocateDescriptorSets)." +
    (callbacks ? " Host memory must not be overrun or leaked" : "") +
    (injects ? ", and a failed host allocation means OUT_OF_HOST_MEMORY" : "") +
    (callbacks ? " (VkAllocationCallbacks)." : "");
}
