import { makeFinding } from "../../format/make_finding.ts";
import type { Finding } from "../../format/result.ts";
import { type Attempt, attempt, type RunResult } from "../attempt.ts";
import type { RunJob } from "../jobs.ts";
import type { Limits } from "../process/process.ts";
import type { SharedWorker } from "../process/shared_worker.ts";
import { withoutBlame } from "./blame.ts";

/**
 * Runs a scenario until its result can be trusted. One that would accuse the driver counts only when
 * it comes from a fresh process, so that one scenario's damage is never blamed on the next. An abort
 * must also happen twice at the same place, which a signal from outside does not.
 */
export async function confirmedAttempt(
  worker: SharedWorker,
  job: RunJob,
  limitsLeft: () => Limits,
): Promise<Attempt> {
  async function again(): Promise<Attempt> {
    await worker.discard();
    return await attempt(worker, job, limitsLeft());
  }
  const wasShared = worker.isUsed;
  const first = await attempt(worker, job, limitsLeft());
  if (!needsRepeat(first) && !(wasShared && mayComeFromEarlierRun(first.result))) {
    return first;
  }

  let [earlier, last] = [first, await again()];
  const isUnrepeated = (): boolean =>
    needsRepeat(last) && !isSameCrash(earlier.result, last.result);
  if (wasShared && isUnrepeated()) [earlier, last] = [last, await again()];

  const { status, findings } = last.result;
  if (status === "timed-out" && earlier.result.status !== "timed-out") {
    const doubt = "The time limit ran out before a fresh process could confirm this.";
    return withFindings(earlier, withoutBlame(earlier.result.findings, doubt));
  }
  if (isUnrepeated()) {
    const doubt =
      "Another run did not die at the same place, so the signal may have been sent from outside.";
    return withFindings(last, withoutBlame(findings, doubt, ({ id }) => id === "crash"));
  }
  if (earlier.result.status !== "crashed" || status === "crashed") return last;
  return withFindings(last, [unrepeatedCrash(earlier.result), ...findings]);
}

function needsRepeat({ result, diedByOwnFault }: Attempt): boolean {
  return isBlamedForCrash(result) && !diedByOwnFault;
}

function withFindings(attempt: Attempt, findings: Finding[]): Attempt {
  return { ...attempt, result: { ...attempt.result, findings } };
}

function mayComeFromEarlierRun({ status, findings }: RunResult): boolean {
  return status === "crashed" || status === "memory-limit" ||
    findings.some(({ id, fault }) =>
      fault === "driver" || ["pool-creation-failed", "out-of-memory", "lab-limit"].includes(id)
    );
}

function isBlamedForCrash({ findings }: RunResult): boolean {
  return findings.some(({ id, fault }) => id === "crash" && fault === "driver");
}

/** A process that runs out of something dies near the same call each time, but not at it. */
function isSameCrash(a: RunResult, b: RunResult): boolean {
  if (!isBlamedForCrash(a) || a.stoppedAt!.step !== b.stoppedAt!.step) return false;
  return Math.abs(a.stoppedAt!.call - b.stoppedAt!.call) <= b.stoppedAt!.call / 100;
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
