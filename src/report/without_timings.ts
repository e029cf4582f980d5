import type { ScenarioResult } from "../model/format/result.ts";

/** An emulator's timings are taken out, and not only marked, so that no reader can misuse them. */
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
