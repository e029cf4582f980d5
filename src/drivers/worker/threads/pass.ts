// The parent's side of the multithreaded pass: it confirms the threads' findings, and adds them to
// the result of the measured run.

import { Expectations } from "../../../engine/expectations.ts";
import { mostImportant } from "../../../engine/findings/collect.ts";
import type { Finding, Measured } from "../../../model/format/result.ts";
import type { ThreadsResult } from "../../../model/format/threads.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { labelledSteps } from "../../../model/scenario/walk.ts";
import {
  type Circumstances,
  type Conditions,
  type Doubt,
  judge,
  MAY_FOLLOW_EARLIER_WORK,
} from "../blame/blame.ts";
import { OUT_OF_TIME } from "../blame/confirm.ts";
import type { ScenarioWorker } from "../jobs.ts";
import type { RunResult } from "../observe.ts";
import { hasTime, type Limits } from "../process/process.ts";
import type { CopiesJob, CopiesOutput } from "./copies.ts";
import { deathOnThreads, poolBytesOfThreads } from "./death.ts";
import { findingKey } from "./observations.ts";
import { judgeRates } from "./speedup.ts";

/** A race may not show in every run, so up to this many fresh processes try to reproduce it. */
const CONFIRMING_RUNS = 3;

/** The worker is polled less often than usual, because each poll takes a core from its threads. */
const POLL_MS = 50;

const NOTHING_SEEN: CopiesOutput = {
  findings: [],
  failedExpectations: [],
  poolsOverLimit: [],
  isJudged: false,
  invalidUsage: false,
  poolBytes: 0,
};

type FailedExpectation = Measured["expectations"]["failed"][number];

export interface ThreadsPass {
  worker: ScenarioWorker;
  job: CopiesJob;
  limitsLeft(): Limits;
  /** What the measured run observed about the device and the process. */
  conditions: Conditions;
  /** If the copies are checked but not timed, the reason. */
  untimed: ThreadsResult["unknown"];
}

/** One run of the copies, even if the worker died. Its findings have not been through `judge`. */
interface CopiesRun extends CopiesOutput {
  circumstances: Circumstances;
  exceededMemoryLimit: boolean;
}

/**
 * Runs the copies, and adds their findings and speed-up to the result. Its counts are unchanged.
 */
export async function withCopies(result: RunResult, pass: ThreadsPass): Promise<RunResult> {
  const { scenario } = pass.job;
  const count = scenario.threads!;
  const isNew = newTo(result);
  const { run, doubts } = await confirmedCopies(pass, isNew);
  const circumstances = {
    ...run.circumstances,
    doubts: [...run.circumstances.doubts ?? [], ...doubts],
  };
  const seen = judge(run.findings, circumstances).filter(isNew).map((one) =>
    onlyOnThreads(one, count)
  );
  const { threads, findings: contention } = speedupResult(run, count, pass.untimed);
  const added = [...seen, ...contention];
  const findings = [...result.findings, ...added];
  const { expectations } = result;
  const failed = [
    ...added.some(({ id }) => id === "lab-limit") ? [] : run.failedExpectations,
    ...exceededBounds(scenario, added, { ...result, findings }),
    ...run.isJudged ? [] : unchecked(scenario),
  ].filter(({ step }) => !expectations.failed.some((known) => known.step === step));
  const listed = mostImportant(findings);
  return {
    ...result,
    findings: listed,
    omitted: {
      ...result.omitted,
      findings: result.omitted.findings + findings.length - listed.length,
    },
    expectations: { ...expectations, failed: [...expectations.failed, ...failed] },
    threads,
  };
}

export function withoutSpeedup(count: number, unknown: ThreadsResult["unknown"]): ThreadsResult {
  return { count, speedup: null, speedupOwnLayouts: null, unknown };
}

/** Returns a test for whether a finding is absent from this result. */
function newTo({ findings, omitted }: RunResult): (finding: Finding) => boolean {
  // If findings were omitted, only ids are compared, because the same finding may be among them.
  const keyOf = omitted.findings > 0 ? ({ id }: Finding): string => id : findingKey;
  const known = new Set(findings.map(keyOf));
  return (finding) => !known.has(keyOf(finding));
}

/** Runs the copies. The driver is blamed only for a finding that repeats in a fresh process. */
async function confirmedCopies(
  pass: ThreadsPass,
  isNew: (finding: Finding) => boolean,
): Promise<{ run: CopiesRun; doubts: Doubt[] }> {
  const { worker, limitsLeft } = pass;
  const shownIn = (run: CopiesRun): Finding[] =>
    judge(run.findings, run.circumstances).filter(isNew);
  const driverBugsIn = (run: CopiesRun): string[] =>
    shownIn(run).filter(({ fault }) => fault === "driver").map(findingKey);
  const run = await worker.retryIfUsed(
    () => observeCopies(pass),
    // Earlier scenarios may have used up the memory.
    (run) =>
      run.exceededMemoryLimit ||
      shownIn(run).some(({ id }) => MAY_FOLLOW_EARLIER_WORK.includes(id)),
  );
  const unconfirmed = new Set(driverBugsIn(run));
  let tries = 0;
  for (; unconfirmed.size > 0 && tries < CONFIRMING_RUNS && hasTime(limitsLeft()); tries++) {
    await worker.discard();
    for (const key of driverBugsIn(await observeCopies(pass))) unconfirmed.delete(key);
  }
  // A process in which the threads had findings may be corrupted, so it is not reused.
  if (shownIn(run).length > 0) await worker.discard();
  const doubt: Doubt = {
    text: tries < CONFIRMING_RUNS
      ? OUT_OF_TIME.text
      : `This did not happen again in ${tries} fresh processes.`,
    explains: (finding) => unconfirmed.has(findingKey(finding)),
    advice: "The driver may have a rare race condition. Run the scenario again with more calls.",
  };
  return { run, doubts: [doubt] };
}

async function observeCopies(
  { worker, job, limitsLeft, conditions }: ThreadsPass,
): Promise<CopiesRun> {
  const limits = limitsLeft();
  const reply = await worker.ask("threads", job, { ...limits, pollMs: POLL_MS });
  const { failure } = reply;
  const output = failure ? failure.checkpoint as CopiesOutput ?? NOTHING_SEEN : reply.output;
  const circumstances: Circumstances = {
    ...conditions,
    scenario: job.scenario,
    invalidUsage: conditions.invalidUsage || output.invalidUsage,
    poolsOverLimit: output.poolsOverLimit,
    poolBytes: failure ? poolBytesOfThreads(failure.cells) : output.poolBytes,
    doubts: [],
  };
  if (!failure) return { ...output, circumstances, exceededMemoryLimit: false };
  const { reason, findings, doubts } = deathOnThreads(failure, limits, circumstances);
  return {
    ...output,
    findings: [...findings, ...output.findings],
    stopped: reason,
    circumstances: { ...circumstances, doubts },
    exceededMemoryLimit: failure.cause === "memory-limit",
  };
}

function onlyOnThreads(finding: Finding, threads: number): Finding {
  const advice = finding.fault !== "driver" ? finding.advice : "Report it to the driver's " +
    `maintainers, with the scenario and the command \`poolscope run --threads ${threads}\`. ` +
    "Until it is fixed, try making all pool calls under one lock.";
  const message = `${finding.message} This did not happen in the single-threaded run.`;
  return { ...finding, message, advice, threads };
}

function speedupResult(
  { timed, stopped }: CopiesRun,
  count: number,
  untimed: ThreadsResult["unknown"],
): { threads: ThreadsResult; findings: Finding[] } {
  if (timed && "rates" in timed) {
    const { threads, findings } = judgeRates(count, timed.rates);
    return { threads: { ...threads, timedCalls: timed.timedCalls }, findings };
  }
  const unknown = stopped ? "stopped" : timed?.unknown ?? untimed;
  return { threads: { ...withoutSpeedup(count, unknown), reason: stopped }, findings: [] };
}

/** Returns the `expect` steps whose upper bounds on findings the `added` findings exceed. */
function exceededBounds(
  scenario: Scenario,
  added: Finding[],
  { allocations, findings }: RunResult,
): FailedExpectation[] {
  const expectations = new Expectations();
  for (const { step, label } of labelledSteps(scenario)) {
    if (step.op !== "expect") continue;
    const bounds = step.bounds
      .filter(({ of, key }) => of === "findings" && added.some(({ id }) => id === key))
      .map((bound) => ({ ...bound, min: undefined }));
    expectations.check({ ...step, bounds }, label, allocations, () => findings);
  }
  return expectations.read().failed.map(({ step, message }) => ({
    step,
    message: `${message}, with ${scenario.threads} threads`,
  }));
}

/** Fails the first `expect` step, because a copy that did not finish may never have reached it. */
function unchecked(scenario: Scenario): FailedExpectation[] {
  const first = labelledSteps(scenario).find(({ step }) => step.op === "expect");
  return first ? [{ step: first.label, message: "the multithreaded run did not finish" }] : [];
}
