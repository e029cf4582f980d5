// The findings that accuse a driver. Each rests on a "must" of the specification.

import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding, Site } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { codeName, isOutOfMemory, parseCode } from "../../model/scenario/result_codes.ts";
import type { Occurrences, PoolRecord } from "../calls/pool_record.ts";
import type { SpecRules } from "../device.ts";
import { howOften, shortfall, subject } from "./phrases.ts";

const CODE_AFTER_OVERCOMMIT = [
  "By one reading the code is wrong, because a lack of space must give VK_ERROR_OUT_OF_POOL_MEMORY.",
  "By the other it is allowed, because nothing is promised once a driver has let a pool go over budget.",
];

const UNALIGNED_BYTES = [
  "By one reading the guarantee is broken, because no rule makes a variable count of inline bytes a multiple of 4.",
  "By the other the driver may round it up, because every other inline size must be one.",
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
      `${subject(record)} refused ${describeSite(first)} for ${first.request}, but did ` +
        `not set every output handle to VK_NULL_HANDLE.${howOften(count)}`,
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
        rule: `${command} has no error that a valid call should get.`,
        advice:
          "Run again with --validate; if that is clean, report it to the driver's maintainers.",
      },
    );
  }
}

function brokenGuarantee(record: PoolRecord, incident: Occurrences, rules: SpecRules): Finding {
  const { first, count, after } = incident;
  const because = after.free
    ? "all its sets since creation or reset had the same counts"
    : "no set had been freed since creation or reset";
  const context = after.failedBatch ? " An earlier call for several sets had failed." : "";
  // Under the early rule the code cannot tell real lack of memory from a fault.
  const mayBeMemory = rules.vulkan10Codes && isOutOfMemory(parseCode(first.code)!);
  return makeFinding(
    "broken-guarantee",
    `${subject(record)} refused ${describeSite(first)} for ${first.request} with ` +
      `${first.code}.${howOften(count)} It should have succeeded: the request was within budget ` +
      `and ${because}.${context}` +
      (mayBeMemory ? " On Vulkan 1.0 this code may also be a real lack of memory." : ""),
    {
      severity: mayBeMemory ? "warning" : "error",
      fault: mayBeMemory ? "unknown" : "driver",
      first,
    },
  );
}

function wrongAllocationCode(record: PoolRecord, { first, count }: Occurrences): Finding {
  const noHoles = first.code === "VK_ERROR_FRAGMENTED_POOL"
    ? " Nothing had been freed, so the pool had no holes."
    : "";
  return makeFinding(
    "wrong-code",
    `${subject(record)} was full at ${
      describeSite(first)
    }, and the driver returned ${first.code} ` +
      `instead of VK_ERROR_OUT_OF_POOL_MEMORY.${howOften(count)} The pool had ` +
      `${shortfall(first)}.${noHoles}`,
    { first },
  );
}

function disputable(finding: Finding, readings: string[]): Finding {
  return {
    ...finding,
    fault: "unknown",
    message: `${finding.message} The specification can be read both ways. ${readings.join(" ")}`,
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
    `${subject(record)}: ${command} was refused host memory at ${
      describeSite(site)
    }, and returned ` +
      `${code} instead of VK_ERROR_OUT_OF_HOST_MEMORY.`,
    {
      command,
      rule: "A driver that cannot go on without the host memory it was refused must return " +
        "VK_ERROR_OUT_OF_HOST_MEMORY (PFN_vkAllocationFunction).",
      advice: "Report it to the driver's maintainers, with the program from `poolscope export`.",
    },
  );
}
