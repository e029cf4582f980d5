// The findings that report a driver bug. Each rests on a "must" in the specification.

import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding, Site } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { codeName, isOutOfMemory, parseCode } from "../../model/scenario/result_codes.ts";
import type { Occurrences, PoolRecord } from "../calls/pool_record.ts";
import type { SpecRules } from "../device.ts";
import { failedToAllocate, howOften, shortfall, subject } from "./phrases.ts";

const CODE_AFTER_OVERCOMMIT = [
  "On one reading the code is wrong, because a pool that is out of space must return VK_ERROR_OUT_OF_POOL_MEMORY.",
  "On the other it is allowed, because nothing is guaranteed once the driver has let a pool exceed its limits.",
];

const UNALIGNED_BYTES = [
  "On one reading this is a driver bug, because no rule requires the variable count of an inline uniform block to be a multiple of 4 bytes.",
  "On the other the driver may round that count up, because every other inline uniform block size must be a multiple of 4.",
];

export function* driverFindings(record: PoolRecord, rules: SpecRules): Generator<Finding> {
  const { violation, wrongCode, disputableCode, wrongHostMemoryCode, handlesNotNull } =
    record.incidents;
  if (violation) {
    const finding = brokenGuarantee(record, violation, rules);
    yield violation.afterUnalignedBytes ? disputable(finding, UNALIGNED_BYTES) : finding;
  }
  if (wrongCode) yield wrongAllocationCode(record, wrongCode);
  else if (disputableCode) {
    yield disputable(wrongAllocationCode(record, disputableCode), CODE_AFTER_OVERCOMMIT);
  }
  if (wrongHostMemoryCode) {
    const { first } = wrongHostMemoryCode;
    yield {
      ...wrongCodeForHostMemory(record, "vkAllocateDescriptorSets", first, first.code),
      first,
    };
  }
  if (record.wrongCreationCode) {
    const { site, code } = record.wrongCreationCode;
    yield wrongCodeForHostMemory(record, "vkCreateDescriptorPool", site, codeName(code));
  }
  if (handlesNotNull) {
    const { first, count } = handlesNotNull;
    yield makeFinding(
      "handles-not-null",
      `${failedToAllocate(record, first)}, and the driver did not set every entry of ` +
        `pDescriptorSets to VK_NULL_HANDLE.${howOften(count)}`,
      { first },
    );
  }
  if (record.failedRelease) {
    const { site, command, code } = record.failedRelease;
    yield makeFinding(
      "wrong-code",
      `${subject(record)}: ${command} returned ${codeName(code)} at ${describeSite(site)}.`,
      {
        severity: "error",
        rule: `A valid call of ${command} should never return an error.`,
        advice: "Run the scenario again with --validate. If that shows no errors, report this to " +
          "the driver's maintainers.",
      },
    );
  }
}

function brokenGuarantee(record: PoolRecord, incident: Occurrences, rules: SpecRules): Finding {
  const { first, count, after } = incident;
  const because = after.free
    ? "all sets since the pool's creation or last reset had the same descriptor counts"
    : "no set had been freed since the pool's creation or last reset";
  const context = after.failedBatch
    ? " A likely cause is an earlier call that requested several sets and failed."
    : "";
  // On Vulkan 1.0, an out-of-memory code may mean either fragmentation or a real lack of memory.
  const mayBeMemory = rules.vulkan10Codes && isOutOfMemory(parseCode(first.code)!);
  return makeFinding(
    "broken-guarantee",
    `${failedToAllocate(record, first)}, returning ${first.code}.${howOften(count)} The call ` +
      `should have succeeded: the request was within the pool's limits, and ${because}.${context}` +
      (mayBeMemory ? " On Vulkan 1.0, this code may also mean that memory really ran out." : ""),
    {
      severity: mayBeMemory ? "warning" : "error",
      fault: mayBeMemory ? "unknown" : "driver",
      first,
    },
  );
}

function wrongAllocationCode(record: PoolRecord, { first, count }: Occurrences): Finding {
  const notFragmented = first.code === "VK_ERROR_FRAGMENTED_POOL"
    ? " No set had been freed, so the pool could not be fragmented."
    : "";
  return makeFinding(
    "wrong-code",
    `${subject(record)} was full at ${describeSite(first)}: ${shortfall(first)}. The driver ` +
      `returned ${first.code} instead of VK_ERROR_OUT_OF_POOL_MEMORY.${howOften(count)}` +
      notFragmented,
    { first },
  );
}

/** Withdraws the blame from a finding on which the specification is ambiguous. */
function disputable(finding: Finding, readings: string[]): Finding {
  return {
    ...finding,
    fault: "unknown",
    message: `${finding.message} The specification can be read in two ways. ${readings.join(" ")}`,
    readings,
  };
}

function wrongCodeForHostMemory(
  record: PoolRecord,
  command: string,
  site: Site,
  code: string,
): Finding {
  return makeFinding(
    "wrong-code",
    `${subject(record)}: a host allocation failure was injected into ${command} at ` +
      `${describeSite(site)}, and the driver returned ${code} instead of ` +
      "VK_ERROR_OUT_OF_HOST_MEMORY.",
    {
      command,
      rule: "A driver that cannot continue after an allocation callback fails must return " +
        "VK_ERROR_OUT_OF_HOST_MEMORY (PFN_vkAllocationFunction).",
      advice: "Report it to the driver's maintainers, with the program from `poolscope export`.",
    },
  );
}
