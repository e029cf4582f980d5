// Builds reports of pools that grow by hand, for tests of how growth is shown.

import { scanReport } from "./scan_results.ts";

export const MIB = 2 ** 20;

/** A pool that took 80 MiB for 20,480 sets of four descriptors, and released it at a reset. */
export const GROWN = {
  exceeded: [
    { name: "maxSets", capacity: 256, peak: 20_480, cause: "growth" },
    { name: "sampler", capacity: 1024, peak: 81_920, cause: "growth" },
  ],
  growth: {
    sets: 20_480,
    descriptors: 81_920,
    bytes: 80 * MIB,
    resolutionBytes: MIB / 4,
    releasedBytes: { reset: 80 * MIB },
    grew: { host: 80 * MIB, device: null },
    curve: { sets: [0, 10_240, 20_480], host: [], bytes: [null, 40 * MIB, 80 * MIB] },
  },
};

export const RISING = {
  step: "1",
  name: "ring",
  unit: "frame",
  at: [1, 64, 128],
  bytes: [null, 12.5 * MIB, 25 * MIB],
  resolutionBytes: MIB / 4,
  risingBytesPerUnit: 200 * 1024,
};

/** A driver's report of a user's scenario with one pool, "main", which has the fields of `pool`. */
export function grownReport(driver, { pool = {}, ...fields } = {}) {
  const report = scanReport(driver, { seeds: 1, memoryOverTime: [], ...fields });
  const [{ pools }] = report.scenarios;
  Object.assign(pools[0], { budgets: [], exceeded: undefined, growth: undefined }, pool);
  return report;
}
