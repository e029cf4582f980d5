// The pass on threads, as the parent sees it: what it adds to the measured run, and whom it blames.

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
  SHORT_OF_ROOM,
} from "../blame/blame.ts";
import { OUT_OF_TIME } from "../blame/confirm.ts";
import type { ScenarioWorker } from "../jobs.ts";
import type { RunResult } from "../observe.ts";
import { hasTime, type Limits } from "../process/process.ts";
import type { CopiesJob, CopiesOutput } from "./copies.ts";
import { deathOnThreads, poolBytesOfThreads } from "./death.ts";
import { findingKey } from "./observations.ts";
import { judgeRates } from "./speedup.ts";

/** A race need not show in every run, so it gets this many fresh processes to show again. */
const CONFIRMING_RUNS = 3;

/** Each look at the worker takes a core from one of its threads. */
const POLL_MS = 50;

const NOTHING_SEEN: CopiesOutput = {
  findings: [],
  failedExpectations: [],
  poolsPastLimit: [],
  isJudged: false,
  invalidUsage: false,
  poolBytes: 0,
};

type FailedExpectation = Measured["expectations"]["failed"][number];

export interface ThreadsPass {
  worker: ScenarioWorker;
  job: CopiesJob;
  limitsLeft(): Limits;
  /** What the measured run learnt of the device and the process. */
  conditions: Conditions;
  /** Why the copies are only judged and not timed, where that is so. */
  untimed: ThreadsResult["unknown"];
}

/** One run of the copies, however it ended. Its findings are as they were observed. */
interface CopiesRun extends CopiesOutput {
  circumstances: Circumstances;
  passedMemoryLimit: boolean;
}

/** Adds to the result of the measured run, whose counts stay as they are. */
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
  const { threads, findings: contention } = speedOf(run, count, pass.untimed);
  const added = [...seen, ...contention];
  const findings = [...result.findings, ...added];
  const { expectations } = result;
  const failed = [
    ...added.some(({ id }) => id === "lab-limit") ? [] : run.failedExpectations,
    ...passedBounds(scenario, added, { ...result, findings }),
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

function newTo({ findings, omitted }: RunResult): (finding: Finding) => boolean {
  // Where the list was cut, the same finding on another pool may be among those left out.
  const keyOf = omitted.findings > 0 ? ({ id }: Finding): string => id : findingKey;
  const known = new Set(findings.map(keyOf));
  return (finding) => !known.has(keyOf(finding));
}

/** The driver is blamed only for what happens twice, the second time in a fresh process. */
async function confirmedCopies(
  pass: ThreadsPass,
  isNew: (finding: Finding) => boolean,
): Promise<{ run: CopiesRun; doubts: Doubt[] }> {
  const { worker, limitsLeft } = pass;
  const shownIn = (run: CopiesRun): Finding[] =>
    judge(run.findings, run.circumstances).filter(isNew);
  const faultsIn = (run: CopiesRun): string[] =>
    shownIn(run).filter(({ fault }) => fault === "driver").map(findingKey);
  const run = await worker.retryIfUsed(
    () => observeCopies(pass),
    // Earlier scenarios may have taken the memory.
    (run) => run.passedMemoryLimit || shownIn(run).some(({ id }) => SHORT_OF_ROOM.includes(id)),
  );
  const unconfirmed = new Set(faultsIn(run));
  let tries = 0;
  for (; unconfirmed.size > 0 && tries < CONFIRMING_RUNS && hasTime(limitsLeft()); tries++) {
    await worker.discard();
    for (const key of faultsIn(await observeCopies(pass))) unconfirmed.delete(key);
  }
  // A driver that has just misbehaved on threads is no place for the next scenario.
  if (shownIn(run).length > 0) await worker.discard();
  const doubt: Doubt = {
    text: tries < CONFIRMING_RUNS
      ? OUT_OF_TIME.text
      : `It did not happen again in ${tries} fresh processes.`,
    explains: (finding) => unconfirmed.has(findingKey(finding)),
    advice: "It may be a rare race in the driver. Run the scenario again, with more calls.",
  };
  return { run, doubts: [doubt] };
}

async function observeCopies(
  { worker, job, limitsLeft, conditions }: ThreadsPass,
): Promise<CopiesRun> {
  const limits = limitsLeft();
  const answer = await worker.ask("threads", job, { ...limits, pollMs: POLL_MS });
  const { failure } = answer;
  const output = failure ? failure.checkpoint as CopiesOutput ?? NOTHING_SEEN : answer.output;
  const circumstances: Circumstances = {
    ...conditions,
    scenario: job.scenario,
    invalidUsage: conditions.invalidUsage || output.invalidUsage,
    poolsPastLimit: output.poolsPastLimit,
    poolBytes: failure ? poolBytesOfThreads(failure.cells) : output.poolBytes,
    doubts: [],
  };
  if (!failure) return { ...output, circumstances, passedMemoryLimit: false };
  const { reason, findings, doubts } = deathOnThreads(failure, limits, circumstances);
  return {
    ...output,
    findings: [...findings, ...output.findings],
    stopped: reason,
    circumstances: { ...circumstances, doubts },
    passedMemoryLimit: failure.cause === "memory-limit",
  };
}

function onlyOnThreads(finding: Finding, threads: number): Finding {
  const advice = finding.fault !== "driver" ? finding.advice : "Report it to the driver's " +
    `maintainers, with the scenario and the command \`poolscope run --threads ${threads}\`. ` +
    "Until it is fixed, try making all pool calls under one lock.";
  const message = `${finding.message} The run on one thread did not show this.`;
  return { ...finding, message, advice, threads };
}

function speedOf(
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

/** The upper bounds on findings that the `added` ones break. */
function passedBounds(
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

/** An `expect` that a copy may never have reached must not pass for one that held. */
function unchecked(scenario: Scenario): FailedExpectation[] {
  const first = labelledSteps(scenario).find(({ step }) => step.op === "expect");
  return first ? [{ step: first.label, message: "the copies on threads did not finish" }] : [];
}
