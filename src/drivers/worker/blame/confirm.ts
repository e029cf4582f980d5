import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { RunJob, ScenarioWorker } from "../jobs.ts";
import { judged, type Observation, observe, type RunResult } from "../observe.ts";
import type { Limits } from "../process/process.ts";
import { type Doubt, isCrash, SHORT_OF_ROOM } from "./blame.ts";
import { maySignalBeSent } from "./death.ts";

export const OUT_OF_TIME: Doubt = {
  text: "The time limit ran out before a fresh process could confirm this.",
};

const DIED_ELSEWHERE: Doubt = {
  text: "Another run did not die at the same place, so the signal may have been sent from outside.",
  explains: isCrash,
};

/**
 * Runs a scenario until its result can be trusted. One that would accuse the driver counts only when
 * it comes from a fresh process, so that one scenario's damage is never blamed on the next. An abort
 * must also happen twice at the same place, which a signal from outside does not.
 */
export async function confirmedRun(
  worker: ScenarioWorker,
  job: RunJob,
  limitsLeft: () => Limits,
): Promise<Observation> {
  const runs: Observation[] = [];
  async function run(): Promise<RunResult> {
    runs.unshift(await observe(worker, job, limitsLeft()));
    return judged(runs[0]!);
  }
  await worker.retryIfUsed(run, mayComeFromEarlierRun);
  // The crash has ended that process, so the next is a fresh one.
  if (isUnconfirmedCrash(runs[0]!, runs[1])) await run();

  const [last, earlier] = runs as [Observation, Observation?];
  if (earlier === undefined) return last;
  const [now, before] = [last.observed, earlier.observed];
  if (now.status === "timed-out" && before.status !== "timed-out") {
    return withDoubt(earlier, OUT_OF_TIME);
  }
  if (isUnconfirmedCrash(last, earlier)) return withDoubt(last, DIED_ELSEWHERE);
  if (before.status !== "crashed" || now.status === "crashed") return last;
  return { ...last, observed: { ...now, findings: [unrepeatedCrash(before), ...now.findings] } };
}

function withDoubt(run: Observation, doubt: Doubt): Observation {
  const doubts = [...run.circumstances.doubts ?? [], doubt];
  return { ...run, circumstances: { ...run.circumstances, doubts } };
}

function mayComeFromEarlierRun({ status, findings }: RunResult): boolean {
  return status === "crashed" || status === "memory-limit" ||
    findings.some(({ id, fault }) => fault === "driver" || SHORT_OF_ROOM.includes(id));
}

function isUnconfirmedCrash(run: Observation, earlier: Observation | undefined): boolean {
  if (!isBlamedForCrash(run) || !maySignalBeSent(run.failure!)) return false;
  if (earlier === undefined || !isBlamedForCrash(earlier)) return true;
  // A process that runs out of something dies near the same call each time, but not at it.
  const [a, b] = [earlier.observed.stoppedAt!, run.observed.stoppedAt!];
  return a.step !== b.step || Math.abs(a.call - b.call) > b.call / 100;
}

function isBlamedForCrash(run: Observation): boolean {
  return judged(run).findings.some((one) => isCrash(one) && one.fault === "driver");
}

function unrepeatedCrash({ reason }: RunResult): Finding {
  return makeFinding(
    "crash",
    `In a first run, ${reason}. That did not happen again in a fresh process, whose results are the ones given.`,
    {
      severity: "warning",
      fault: "unknown",
      advice:
        "The signal may have been sent from outside, or an earlier scenario may have damaged " +
        "the driver's memory. Run fewer scenarios, to find which.",
    },
  );
}
