import type { ScenarioResult } from "../model/format/result.ts";

/** Removes an emulated driver's timings. If they were only flagged, a script could still use them. */
export function withoutTimings(result: ScenarioResult): ScenarioResult {
  return {
    ...result,
    timing: { meaningless: true, timerNs: 0, calls: [], byLoad: [] },
    allocators: result.allocators.map((allocator) => ({
      ...allocator,
      frameTime: { meaningless: true, medianNs: 0, p99Ns: 0 },
    })),
  };
}
