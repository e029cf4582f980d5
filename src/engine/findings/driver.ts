// The findings that accuse a driver. Each rests on a "must" of the specification.

import { makeFinding } from "../../format/make_finding.ts";
import type { Finding } from "../../format/result.ts";
import { describeSite } from "../../format/sites.ts";
import { codeName, isOutOfMemory, parseCode } from "../../scenario/result_codes.ts";
import type { SpecRules } from "../device.ts";
import type { Occurrences, PoolRecord } from "../pool_record.ts";
import { howOften, shortfall, subject } from "./phrases.ts";

export function* driverFindings(record: PoolRecord, rules: SpecRules): Generator<Finding> {
  const { violation, wrongCode, handlesNotNull } = record.incidents;
  if (violation) yield brokenGuarantee(record, violation, rules);
  if (wrongCode) yield wrongAllocationCode(record, wrongCode);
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
  const context = after.failedBatch ? " A batch had failed before it." : "";
  // Under the early rule the code cannot tell real lack of memory from a fault.
  const mayBeMemory = rules.vulkan10Codes && isOutOfMemory(parseCode(first.code)!);
  return makeFinding(
    "broken-guarantee",
    `${subject(record)} refused ${describeSite(first)} for ${first.request} with ` +
      `${first.code}, though the request was within budget and ${because}.${context}` +
      howOften(count) +
      (mayBeMemory ? " On Vulkan 1.0 this code may also be a real lack of memory." : ""),
    {
      severity: mayBeMemory ? "warning" : "error",
      fault: mayBeMemory ? "unknown" : "driver",
      first,
    },
  );
}

function wrongAllocationCode(record: PoolRecord, { first, count }: Occurrences): Finding {
  const excuse = first.code === "VK_ERROR_FRAGMENTED_POOL"
    ? " A driver that counts bytes can reach this code honestly, but it hides the real cause."
    : "";
  return makeFinding(
    "wrong-code",
    `${subject(record)} was over budget at ${describeSite(first)}, with ` +
      `${shortfall(first)}, and the driver returned ${first.code} instead of ` +
      `VK_ERROR_OUT_OF_POOL_MEMORY.${howOften(count)}${excuse}`,
    { first },
  );
}
