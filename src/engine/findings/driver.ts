// The findings that accuse a driver. Each rests on a "must" of the specification.

import { describeSite } from "../../format/sites.ts";
import { codeName, isOutOfMemory, parseCode } from "../../scenario/result_codes.ts";
import type { Rules } from "../device.ts";
import type { Incident, PoolRecord } from "../record.ts";
import { type Draft, howOften, shortfall, subject } from "./finding.ts";

export function* driverFindings(record: PoolRecord, rules: Rules): Generator<Draft> {
  const { violation, wrongCode, handlesNotNull } = record.incidents;
  if (violation) yield brokenGuarantee(record, violation, rules);
  if (wrongCode) yield wrongAllocationCode(record, wrongCode);
  if (handlesNotNull) {
    const { first, count } = handlesNotNull;
    yield {
      id: "handles-not-null",
      severity: "error",
      fault: "driver",
      message: `${subject(record)} refused ${describeSite(first)} for ${first.request}, but did ` +
        `not set every output handle to VK_NULL_HANDLE.${howOften(count)}`,
      rule: "When vkAllocateDescriptorSets fails, the driver must set all entries of " +
        "pDescriptorSets to VK_NULL_HANDLE.",
      advice: "Report it to the driver's maintainers. Ignore the handles of a failed call.",
      first,
    };
  }
  if (record.failedRelease) {
    const { site, command, code } = record.failedRelease;
    yield {
      id: "wrong-code",
      severity: "error",
      fault: "driver",
      message: `${subject(record)}: ${command} returned ${codeName(code)} at ${
        describeSite(site)
      }.`,
      rule: `${command} has no error that a valid call should get.`,
      advice: "Run again with --validate; if that is clean, report it to the driver's maintainers.",
    };
  }
}

function brokenGuarantee(record: PoolRecord, incident: Incident, rules: Rules): Draft {
  const { first, count, after } = incident;
  const because = after.free
    ? "all its sets since creation or reset had the same counts"
    : "no set had been freed since creation or reset";
  const context = after.failedBatch ? " A batch had failed before it." : "";
  // Under the early rule the code cannot tell real lack of memory from a fault.
  const mayBeMemory = rules.earlyCodes && isOutOfMemory(parseCode(first.code)!);
  return {
    id: "broken-guarantee",
    severity: mayBeMemory ? "warning" : "error",
    fault: mayBeMemory ? "unknown" : "driver",
    message: `${subject(record)} refused ${describeSite(first)} for ${first.request} with ` +
      `${first.code}, though the request was within budget and ${because}.${context}` +
      howOften(count) +
      (mayBeMemory ? " On Vulkan 1.0 this code may also be a real lack of memory." : ""),
    rule: "A failure within the pool's counts is fragmentation by definition, and fragmentation " +
      "must not fail a request when nothing was freed, or when all sets are equal " +
      "(VkDescriptorPoolCreateInfo).",
    advice: "Report it to the driver's maintainers, with the program from `poolscope export`. " +
      "Until it is fixed, answer any allocation error with a new pool.",
    first,
  };
}

function wrongAllocationCode(record: PoolRecord, { first, count }: Incident): Draft {
  const excuse = first.code === "VK_ERROR_FRAGMENTED_POOL"
    ? " A driver that counts bytes can reach this code honestly, but it hides the real cause."
    : "";
  return {
    id: "wrong-code",
    severity: "warning",
    fault: "driver",
    message: `${subject(record)} was over budget at ${describeSite(first)}, with ` +
      `${shortfall(first)}, and the driver returned ${first.code} instead of ` +
      `VK_ERROR_OUT_OF_POOL_MEMORY.${howOften(count)}${excuse}`,
    rule: "An allocation that fails for lack of space in the pool must return " +
      "VK_ERROR_OUT_OF_POOL_MEMORY (vkAllocateDescriptorSets).",
    advice: "Make the pool larger, and have the allocator treat both codes as a full pool.",
    first,
  };
}
