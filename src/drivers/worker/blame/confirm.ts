import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { RunJob, ScenarioWorker } from "../jobs.ts";
import { judged, observe, type ObservedRun, type RunResult } from "../observe.ts";
import type { Limits } from "../process/process.ts";
import { type Doubt, isCrash, MAY_FOLLOW_EARLIER_WORK } from "./blame.ts";
import { isHang, maySignalBeExternal } from "./death.ts";

export const OUT_OF_TIME: Doubt = {
  text: "The time limit ran out before this could be confirmed in a fresh process.",
};

const DIED_ELSEWHERE: Doubt = {
  text:
    "The crash did not repeat at the same call in another run, so another process may have sent the signal.",
  explains: isCrash,
};

/**
 * Runs a scenario until its result can be trusted. A driver bug counts only if it appears in a
 * fresh process, so that damage from one scenario is never attributed to the next. If another
 * process could have sent the fatal signal, the crash must also happen twice at about the same
 * call.
 */
export async function confirmedRun(
  worker: ScenarioWorker,
  job: RunJob,
  limitsLeft: () => Limits,
): Promise<ObservedRun> {
  const runs: ObservedRun[] = [];
  async function run(): Promise<RunResult> {
    runs.unshift(await observe(worker, job, limitsLeft()));
    return judged(runs[0]!);
  }
  await worker.retryIfUsed(run, mayComeFromEarlierRun);
  // The crash ended the worker, so this run is in a fresh process.
  if (isUnconfirmedCrash(runs[0]!, runs[1])) await run();

  const [last, earlier] = runs as [ObservedRun, ObservedRun?];
  if (earlier === undefined) return last;
  const [now, before] = [last.observed, earlier.observed];
  if (now.status === "timed-out" && before.status !== "timed-out") {
    return withDoubt(earlier, OUT_OF_TIME);
  }
  if (isUnconfirmedCrash(last, earlier)) return withDoubt(last, DIED_ELSEWHERE);
  if (before.status !== "crashed" || now.status === "crashed") return last;
  return { ...last, observed: { ...now, findings: [unrepeatedCrash(before), ...now.findings] } };
}

/**
 * Tries a run in a used process, which saves starting one. Returns undefined if earlier runs could
 * have caused anything in its result. Nothing of the attempt is then reported, and the next job
 * gets a fresh process.
 */
export async function unsuspiciousRun(
  worker: ScenarioWorker,
  job: RunJob,
  limits: Limits,
): Promise<ObservedRun | undefined> {
  const run = await observe(worker, { ...job, isTentative: true }, limits);
  const { failure } = run;
  // Repeating a run that was merely slow would double its time, and show nothing new.
  const isStuck = failure !== undefined && (isHang(failure) || failure.checkpoint === undefined);
  if (!isStuck && !mayComeFromEarlierRun(judged(run))) return run;
  await worker.discard();
}

function withDoubt(run: ObservedRun, doubt: Doubt): ObservedRun {
  const doubts = [...run.circumstances.doubts ?? [], doubt];
  return { ...run, circumstances: { ...run.circumstances, doubts } };
}

function mayComeFromEarlierRun({ status, findings }: RunResult): boolean {
  return status === "crashed" || status === "memory-limit" ||
    findings.some(({ id, fault }) => fault === "driver" || MAY_FOLLOW_EARLIER_WORK.includes(id));
}

function isUnconfirmedCrash(run: ObservedRun, earlier: ObservedRun | undefined): boolean {
  if (!isBlamedForCrash(run) || !maySignalBeExternal(run.failure!)) return false;
  if (earlier === undefined || !isBlamedForCrash(earlier)) return true;
  // A process that exhausts a resource dies near the same call each time, so 1% is tolerated.
  const [a, b] = [earlier.observed.stoppedAt!, run.observed.stoppedAt!];
  return a.step !== b.step || Math.abs(a.call - b.call) > b.call / 100;
}

function isBlamedForCrash(run: ObservedRun): boolean {
  return judged(run).findings.some((one) => isCrash(one) && one.fault === "driver");
}

function unrepeatedCrash({ reason }: RunResult): Finding {
  return makeFinding(
    "crash",
    `In the first run, ${reason}. The crash did not repeat in a fresh process, and the results shown are from that process.`,
    {
      severity: "warning",
      fault: "unknown",
      advice:
        "Another process may have sent the signal, or an earlier scenario may have corrupted " +
        "the driver's memory. To find out which, run fewer scenarios.",
    },
  );
}
