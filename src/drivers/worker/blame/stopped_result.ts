// Builds the result of a scenario that stopped early, from the counters and the checkpoint that its
// worker left behind.

import { endingText } from "../../../base/system/exit_status.ts";
import { bytes, duration } from "../../../base/text/words.ts";
import { CallCounters, CLEAN_UP, SET_UP } from "../../../engine/calls/counters.ts";
import { withRemainingExpectations } from "../../../engine/expectations.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding, Measured, ScenarioResult, Site } from "../../../model/format/result.ts";
import { CAPTURE_STEP, describeSite } from "../../../model/format/sites.ts";
import type { CallKind } from "../../../model/format/terms.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { labelledSteps } from "../../../model/scenario/walk.ts";
import type { Limits, WorkerFailure } from "../process/process.ts";
import { type Circumstances, isLabLimit, judge } from "./blame.ts";
import { isHang } from "./death.ts";

const COMMANDS: Record<CallKind, string> = {
  create: "vkCreateDescriptorPool",
  allocate: "vkAllocateDescriptorSets",
  free: "vkFreeDescriptorSets",
  reset: "vkResetDescriptorPool",
  destroy: "vkDestroyDescriptorPool",
};

export function nothingMeasured(): Measured {
  return {
    ...new CallCounters().read(),
    poolCreations: { codes: {} },
    findings: [],
    expectations: { checked: 0, failed: [] },
    pools: [],
    omitted: { pools: 0, findings: 0 },
    allocators: [],
    timeline: { calls: 0, low: [], high: [], exhausted: [], refused: [] },
    fragmentation: { attempts: [], failures: [] },
    timing: { timerNs: 0, calls: [], byLoad: [] },
  };
}

/** The call counts in the result are exact. Everything else dates from the last checkpoint. */
export function stoppedResult(
  failure: WorkerFailure,
  checkpoint: Measured,
  limits: Limits,
  circumstances: Circumstances,
): Measured & Pick<ScenarioResult, "status" | "reason" | "stoppedAt"> {
  const { scenario } = circumstances;
  const counters = new CallCounters(failure.cells);
  const stoppedAt = siteOf(scenario, counters);
  const command = counters.inside && COMMANDS[counters.inside];
  const where = `${command ? `in ${command}, ` : ""}at ${describeSite(stoppedAt)}`;
  let ending: Finding | undefined;
  let reason: string;
  if (failure.cause === "crashed") {
    const died = `died (${endingText(failure.status)}) ${where}`;
    reason = `the worker ${died}`;
    ending = makeFinding("crash", `The process ${died}.`);
  } else if (failure.cause === "memory-limit") {
    reason = `the worker exceeded the memory limit of ${bytes(limits.memoryBytes)} ${where}`;
    if (failure.emulated) reason += ", including the emulator's own memory";
  } else {
    reason = `the time limit of ${duration(limits.timeoutMs * 1e6)} ran out ${where}`;
    if (failure.emulated) reason += " (the driver is emulated, which is slow)";
    if (isHang(failure)) ending = hang(command!, stoppedAt, failure);
  }
  const measured = {
    ...checkpoint,
    ...counters.read(),
    findings: [...ending ? [ending] : [], ...checkpoint.findings.map(asOfCheckpoint)],
  };
  // A crash may be reported as `lab-limit`, and an `expect` step must name the reported id.
  const endingId = ending && isLabLimit(ending, circumstances) ? "lab-limit" : ending?.id;
  const shown = { ...measured, findings: judge(measured.findings, circumstances) };
  return {
    ...measured,
    expectations: withRemainingExpectations(scenario, counters.step, shown, endingId),
    status: failure.cause,
    reason,
    stoppedAt,
  };
}

function asOfCheckpoint(finding: Finding): Finding {
  const note = "(The counts date from shortly before the run stopped.)";
  return { ...finding, message: `${finding.message} ${note}` };
}

function siteOf(scenario: Scenario, counters: CallCounters): Site {
  const call = counters.numbered + 1;
  if (counters.step === SET_UP) return { call, step: "set-up" };
  if (counters.step === CLEAN_UP) return { call, step: "clean-up" };
  const frame = counters.frame || undefined;
  if (scenario.capture) return { call, step: CAPTURE_STEP, captureCall: counters.step - 1, frame };
  const { step, label } = labelledSteps(scenario).drop(counters.step - 1).next().value!;
  return { call, step: label, captureCall: "call" in step ? step.call : undefined, frame };
}

function hang(command: string, site: Site, { stalledMs }: WorkerFailure): Finding {
  const waited = duration(stalledMs * 1e6);
  return makeFinding(
    "hang",
    `${command} had not returned after ${waited}, at ${describeSite(site)}.`,
  );
}
