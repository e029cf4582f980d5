// What the threads' counters say about a worker that died while they ran.

import { CallCounters } from "../../../engine/calls/counters.ts";
import type { Finding } from "../../../model/format/result.ts";
import { MAX_THREADS } from "../../../model/scenario/limits.ts";
import { type Circumstances, type Doubt, isCrash, mostPoolBytes } from "../blame/blame.ts";
import { crashDoubt } from "../blame/death.ts";
import { nothingMeasured, stoppedResult } from "../blame/stopped_result.ts";
import { cellsOfThread, EARLIER_POOL_BYTES } from "../process/channel.ts";
import type { Limits, WorkerFailure } from "../process/process.ts";

const IN_SHIM: Doubt = {
  text: "A pool was being made or destroyed, so the fault may be drm-shim's.",
  explains: isCrash,
};

function cellsByThread(cells: Float64Array): Float64Array[] {
  return Array.from({ length: MAX_THREADS }, (_, thread) => cellsOfThread(cells, thread));
}

/** The most GPU memory that the pools of all runs of all threads can have taken. */
export function poolBytesOfThreads(cells: Float64Array): number {
  return cellsByThread(cells).reduce(
    (sum, own) => sum + own[EARLIER_POOL_BYTES]! + mostPoolBytes(new CallCounters(own)),
    0,
  );
}

/** A signal does not tell us its thread, so the place is that of the first thread in a pool call. */
export function deathOnThreads(
  failure: WorkerFailure,
  limits: Limits,
  circumstances: Circumstances,
): { reason: string; findings: Finding[]; doubts: Doubt[] } {
  const all = cellsByThread(failure.cells);
  const calls = all.map((cells) => new CallCounters(cells).inside);
  const inCall = all.filter((_, thread) => calls[thread]);
  const own = { ...failure, cells: inCall[0] ?? all[0]! };
  const { reason, findings } = stoppedResult(own, nothingMeasured(), limits, circumstances);
  const others = inCall.length > 1
    ? ` That is the place of one of ${inCall.length} threads that were in a pool call.`
    : "";
  const text = crashDoubt(own);
  const mayBeShim = circumstances.isShim &&
    calls.some((call) => call === "create" || call === "destroy");
  return {
    reason: reason!,
    findings: findings.map((finding) => ({
      ...finding,
      message: `With ${circumstances.scenario.threads} threads: ${finding.message}${others}`,
    })),
    doubts: [...text ? [{ text, explains: isCrash }] : [], ...mayBeShim ? [IN_SHIM] : []],
  };
}
