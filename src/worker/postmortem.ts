// From what a dead worker left behind to a scenario's result.

import { CLEAN_UP, SET_UP, Tally } from "../engine/tally.ts";
import type { Finding, Measured, ScenarioResult, Site } from "../format/result.ts";
import { describeSite } from "../format/sites.ts";
import type { CallKind } from "../format/terms.ts";
import type { Scenario } from "../scenario/types.ts";
import { walkSteps } from "../scenario/walk.ts";
import { bytes, duration } from "../support/words.ts";
import type { Death, Limits } from "./process.ts";

export const CRASH_RULE =
  "Every call was valid usage, to which a driver must answer with a result code.";

const COMMANDS: Record<CallKind, string> = {
  create: "vkCreateDescriptorPool",
  allocate: "vkAllocateDescriptorSets",
  free: "vkFreeDescriptorSets",
  reset: "vkResetDescriptorPool",
  destroy: "vkDestroyDescriptorPool",
};

/** Signals that someone sends, as opposed to faults of the process itself. */
const SENT = ["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGXCPU"];

/** No pool call should take this long; one that took less may only have been slow. */
export const HANG_MS = 2000;

export function nothingMeasured(): Measured {
  return {
    ...new Tally().read(),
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

/** The counts are exact. The rest is as of the last checkpoint. */
export function postmortem(
  scenario: Scenario,
  death: Death,
  checkpoint: Measured,
  limits: Limits,
): Measured & Pick<ScenarioResult, "status" | "reason" | "stoppedAt"> {
  const tally = new Tally(death.cells);
  const stoppedAt = siteOf(scenario, tally);
  const command = tally.inside && COMMANDS[tally.inside];
  const where = `${command ? `in ${command}, ` : ""}at ${describeSite(stoppedAt)}`;
  const findings: Finding[] = [];
  let reason: string;
  if (death.cause === "crashed") {
    reason = `the worker died (${death.how}) ${where}`;
    findings.push(crash(death.how, where, command !== undefined));
  } else if (death.cause === "memory-limit") {
    reason = `the worker passed the memory limit of ${bytes(limits.memoryBytes)} ${where}`;
  } else {
    reason = `the time limit of ${duration(limits.timeoutMs * 1e6)} ran out ${where}`;
    if (command && death.stalledMs >= HANG_MS) findings.push(hang(command, stoppedAt, death));
  }
  return {
    ...checkpoint,
    ...tally.read(),
    findings: [...findings, ...checkpoint.findings.map(asOfCheckpoint)],
    expectations: withUnreached(checkpoint.expectations, scenario, tally),
    status: death.cause,
    reason,
    stoppedAt,
  };
}

function asOfCheckpoint(finding: Finding): Finding {
  return { ...finding, message: `${finding.message} (Counted up to shortly before the end.)` };
}

/** An expectation that was never checked must not pass for one that held. */
function withUnreached(
  expectations: Measured["expectations"],
  { steps }: Scenario,
  tally: Tally,
): Measured["expectations"] {
  if (tally.step === CLEAN_UP) return expectations;
  const next = walkSteps(steps).drop(tally.step).find(([step]) => step.op === "expect");
  if (next === undefined) return expectations;
  const unreached = { step: next[1], message: "the scenario ended before this expect step" };
  return { ...expectations, failed: [...expectations.failed, unreached] };
}

function siteOf({ steps }: Scenario, tally: Tally): Site {
  const call = tally.numbered + 1;
  if (tally.step === SET_UP) return { call, step: "set-up" };
  if (tally.step === CLEAN_UP) return { call, step: "clean-up" };
  const [step, label] = walkSteps(steps).drop(tally.step - 1).next().value!;
  return { call, step: label, captureCall: "call" in step ? step.call : undefined };
}

function crash(how: string, where: string, insideCall: boolean): Finding {
  const sent = SENT.includes(how);
  const driversFault = insideCall && !sent;
  const doubt = sent
    ? " That signal comes from outside: another program, or the system when it runs out of memory."
    : insideCall
    ? ""
    : " It was not inside a pool call, so the cause is not known.";
  return {
    id: "crash",
    severity: "error",
    fault: driversFault ? "driver" : "unknown",
    message: `The process died (${how}) ${where}.${doubt}`,
    rule: CRASH_RULE,
    advice: driversFault
      ? "Report it to the driver's maintainers, with the program from `poolscope export`. If " +
        "layers were active, rule them out first."
      : "Run the scenario again, also with --validate.",
  };
}

function hang(command: string, site: Site, { stalledMs }: Death): Finding {
  return {
    id: "hang",
    severity: "warning",
    fault: "unknown",
    message: `${command} had not returned after ${duration(stalledMs * 1e6)}, at ${
      describeSite(site)
    }.`,
    rule: "The specification sets no time limit, but a pool call normally takes microseconds.",
    advice: "Run it again with a longer --timeout, on an idle machine, to tell slow from stuck.",
  };
}
