// Builds a sweep's run records by hand, so that its decisions can be tested with no driver.

import { BASELINE } from "../../src/stress/sweep/plan.ts";
import { idOf } from "../../src/stress/sweep/stack_ids.ts";

export const [OUT_OF_POOL, FRAGMENTED, OUT_OF_MEMORY] = [-1000069000, -12, -2];

const end = (ending, exitCode, signal = null) => ({
  ending,
  description: ending,
  exitCode,
  signal,
});

export const ENDS = {
  success: end("finished", 0),
  exit: end("finished", 1),
  abort: end("crashed", null, "SIGABRT"),
  crash: end("crashed", null, "SIGSEGV"),
  stopped: end("stopped", null, "SIGTERM"),
};

export const stackAt = (offset) => [{ module: "game", offset }];
export const idAt = (offset) => idOf(stackAt(offset));

/** A run that allocates 100 sets and has 100 draws in 10 submits, unless told otherwise. */
export function runRecord({ end = ENDS.success, counts = {}, ...more } = {}) {
  return {
    plan: BASELINE,
    end,
    wasStopped: end === ENDS.stopped,
    retriedEndlessly: false,
    processes: [{ name: "game", end, hasPools: true }],
    seconds: 1,
    idleSeconds: 0,
    counts: {
      sets: 100,
      draws: 100,
      writes: 100,
      submits: 10,
      allocations: 100,
      ...counts,
    },
    nullUses: [],
    invalidCalls: [],
    callSites: [],
    failures: [],
    failedCalls: [],
    reached: [],
    stackIds: [],
    allocators: {},
    ...more,
  };
}

/** A failed allocation at `offset`. `response` is "retries", "tries" (in vain) or "ignores". */
export function failureRecord(offset, response, more = {}) {
  const retry = { op: "retry-elsewhere", stack: stackAt(999) };
  return {
    call: "allocate",
    stack: stackAt(offset),
    process: 0,
    code: OUT_OF_POOL,
    isInjected: true,
    outcome: response === "retries" ? "recovered" : "unserved",
    laterCalls: response === "ignores" ? [] : [retry],
    ...more,
  };
}
