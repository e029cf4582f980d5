// One run of a scenario in a worker, however it ends.

import { CallCounters } from "../engine/calls/counters.ts";
import type { Finding, ScenarioResult } from "../format/result.ts";
import { requiredFeatures } from "../scenario/features.ts";
import { FAULT_SIGNALS } from "../vulkan/host_process.ts";
import { mostPoolBytes, withFairBlame } from "./blame/blame.ts";
import { nothingMeasured, stoppedResult } from "./blame/stopped_result.ts";
import type { RunJob, RunOutput } from "./jobs.ts";
import type { Limits } from "./process/process.ts";
import type { SharedWorker } from "./process/shared_worker.ts";

/** A scenario's result, but for what only the caller knows about its file. */
export type RunResult = Omit<ScenarioResult, "file" | "hash">;

export interface Attempt extends Required<Pick<RunOutput, "measurePoints" | "failedPools">> {
  result: RunResult;
  /** It died in a way that no signal from outside can imitate. */
  diedByOwnFault: boolean;
  /** Takes back the accusations that the circumstances of this run could explain. */
  judge(findings: Finding[]): Finding[];
}

export async function attempt(worker: SharedWorker, job: RunJob, limits: Limits): Promise<Attempt> {
  const { scenario, known } = job;
  const answer = await worker.ask("run", job, limits);
  const output = answer.failure
    ? answer.failure.checkpoint as RunOutput | undefined
    : answer.output;
  const measured = output?.measured ?? { ...nothingMeasured(), findings: known };
  const poolBytes = answer.failure
    ? mostPoolBytes(new CallCounters(answer.failure.cells))
    : answer.output.poolBytes ?? 0;
  const invalidUsage = Boolean(output?.validation?.errors);
  const judge = (findings: Finding[]): Finding[] =>
    output
      ? withFairBlame(findings, {
        ...output.conditions,
        scenario,
        poolBytes,
        invalidUsage,
      })
      : findings;
  const { status, ...rest } = answer.failure
    ? stoppedResult(scenario, answer.failure, measured, limits, judge)
    : { status: "completed" as const, ...output?.stopped, ...measured };
  const result = {
    name: scenario.name,
    description: scenario.description,
    status,
    seed: scenario.seed,
    partial: scenario.partial,
    features: requiredFeatures(scenario),
    layers: output?.layers ?? [],
    validation: output?.validation,
    ...rest,
  };
  return {
    result,
    // An emulator can give its guest a fault by mistake, so there the crash must happen again.
    diedByOwnFault: Deno.build.os === "linux" && !answer.failure?.emulated &&
      (answer.failure?.how ?? "") in FAULT_SIGNALS,
    judge,
    measurePoints: output?.measurePoints ?? [],
    failedPools: output?.failedPools ?? [],
  };
}
