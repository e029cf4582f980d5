// One run of a scenario in a worker, however it ends.

import { CallCounters } from "../../engine/calls/counters.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import { type Circumstances, isCrash, isLabLimit, judge, mostPoolBytes } from "./blame/blame.ts";
import { crashDoubt } from "./blame/death.ts";
import { nothingMeasured, stoppedResult } from "./blame/stopped_result.ts";
import type { RunJob, RunOutput, ScenarioWorker } from "./jobs.ts";
import type { Limits, WorkerFailure } from "./process/process.ts";

/** A scenario's result, but for what only the caller knows about its file. */
export type RunResult = Omit<ScenarioResult, "file" | "hash">;

export interface Observation extends Required<Pick<RunOutput, "measurePoints" | "failedPools">> {
  /** Its findings are as they were observed. Only `judged` gives those that may be shown. */
  observed: RunResult;
  circumstances: Circumstances;
  failure?: WorkerFailure;
}

export function judged({ observed, circumstances }: Observation): RunResult {
  return { ...observed, findings: judge(observed.findings, circumstances) };
}

export function metLabLimit({ observed, circumstances }: Observation): boolean {
  return observed.findings.some((finding) => isLabLimit(finding, circumstances));
}

export async function observe(
  worker: ScenarioWorker,
  job: RunJob,
  limits: Limits,
): Promise<Observation> {
  const { scenario, priorFindings } = job;
  const answer = await worker.ask("run", job, limits);
  const { failure } = answer;
  const output = failure ? failure.checkpoint as RunOutput | undefined : answer.output;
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
  };
}

/** What is known of a worker that died, beyond its last checkpoint. */
function circumstancesOf(failure: WorkerFailure): Partial<Circumstances> {
  const text = crashDoubt(failure);
  const advice = "Run the scenario again, also with --validate.";
  return {
    poolBytes: mostPoolBytes(new CallCounters(failure.cells)),
    doubts: text ? [{ text, explains: isCrash, advice }] : [],
  };
}
