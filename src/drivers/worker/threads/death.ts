// Interprets the threads' counters after a worker died while they were running.

import { CallCounters } from "../../../engine/calls/counters.ts";
import type { Finding } from "../../../model/format/result.ts";
import { MAX_THREADS } from "../../../model/scenario/limits.ts";
import { type Circumstances, type Doubt, isCrash, poolBytesUpperBound } from "../blame/blame.ts";
import { crashDoubt } from "../blame/death.ts";
import { nothingMeasured, stoppedResult } from "../blame/stopped_result.ts";
import { cellsOfThread, EARLIER_POOL_BYTES } from "../process/channel.ts";
import type { Limits, WorkerFailure } from "../process/process.ts";

const IN_SHIM: Doubt = {
  text:
    "A pool was being created or destroyed, so the bug may be in drm-shim rather than the driver.",
  explains: isCrash,
};

function cellsByThread(cells: Float64Array): Float64Array[] {
  return Array.from({ length: MAX_THREADS }, (_, thread) => cellsOfThread(cells, thread));
}

/** An upper bound on the GPU memory of the pools that all threads created, over all their runs. */
export function poolBytesOfThreads(cells: Float64Array): number {
  return cellsByThread(cells).reduce(
    (sum, own) => sum + own[EARLIER_POOL_BYTES]! + poolBytesUpperBound(new CallCounters(own)),
    0,
  );
}

/**
 * Describes the death of a multithreaded worker. The exit status does not identify a thread, so the
 * reported call is that of the first thread that was inside a pool call.
 */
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
    ? ` ${inCall.length} threads were inside a pool call, and the call shown is only one of them.`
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
