// Runs a scenario once in a worker, and collects its result even if the worker dies.

import { CallCounters } from "../../engine/calls/counters.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import {
  type Circumstances,
  isCrash,
  isLabLimit,
  judge,
  poolBytesUpperBound,
} from "./blame/blame.ts";
import { crashDoubt } from "./blame/death.ts";
import { nothingMeasured, stoppedResult } from "./blame/stopped_result.ts";
import type { RunJob, RunOutput, ScenarioWorker } from "./jobs.ts";
import type { Limits, WorkerFailure } from "./process/process.ts";

/** A scenario's result, without the fields that describe its file. */
export type RunResult = Omit<ScenarioResult, "file" | "hash">;

/** The raw result of one run, and what is needed to decide whether the driver is to blame. */
export interface ObservedRun
  extends Required<Pick<RunOutput, "measurePoints" | "failedPools" | "exceededPools">> {
  /** The result before `judge`. Its findings must not be shown; use `judged` for that. */
  observed: RunResult;
  circumstances: Circumstances;
  failure?: WorkerFailure;
}

/** The result of a run, with its findings as they are reported. */
export function judged({ observed, circumstances }: ObservedRun): RunResult {
  return { ...observed, findings: judge(observed.findings, circumstances) };
}

export function hitLabLimit({ observed, circumstances }: ObservedRun): boolean {
  return observed.findings.some((finding) => isLabLimit(finding, circumstances));
}

export async function observe(
  worker: ScenarioWorker,
  job: RunJob,
  limits: Limits,
): Promise<ObservedRun> {
  const { scenario, priorFindings } = job;
  const reply = await worker.ask("run", job, limits);
  const { failure } = reply;
  const output = failure ? failure.checkpoint as RunOutput | undefined : reply.output;
  const measured = output?.measured ?? { ...nothingMeasured(), findings: priorFindings };
  const circumstances = { ...output?.conditions, scenario, ...failure && circumstancesOf(failure) };
  const { status, ...rest } = failure
    ? stoppedResult(failure, measured, limits, circumstances)
    : { status: "completed" as const, ...output?.stopped, ...measured };
  return {
    observed: {
      name: scenario.name,
      description: scenario.description,
      status,
      seed: scenario.seed,
      partial: scenario.partial,
      features: requiredFeatures(scenario),
      layers: output?.layers ?? [],
      validation: output?.validation,
      ...rest,
    },
    circumstances,
    failure,
    measurePoints: output?.measurePoints ?? [],
    failedPools: output?.failedPools ?? [],
    exceededPools: output?.exceededPools ?? [],
  };
}

/** The circumstances of a worker's death that its last checkpoint does not hold. */
function circumstancesOf(failure: WorkerFailure): Partial<Circumstances> {
  const text = crashDoubt(failure);
  const advice = "Run the scenario again, both with and without --validate.";
  return {
    poolBytes: poolBytesUpperBound(new CallCounters(failure.cells)),
    doubts: text ? [{ text, explains: isCrash, advice }] : [],
  };
}
