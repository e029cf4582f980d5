// Builds reports of scans by hand, for tests of what is made of their counts.

import { stored } from "./reports.ts";

const ATTEMPTS = 1000;

const bases = new Map();

/** One run that requested 1,000 sets of each of two layouts. Only "large" fails, by fragmentation. */
function runOf(params, seed, failures) {
  const large = { name: "large", attempts: ATTEMPTS, failures };
  return {
    params,
    seed,
    hash: `run ${Object.values(params)}`,
    status: "completed",
    outcomes: { ok: 2 * ATTEMPTS - failures, ...failures && { fragmented: failures } },
    codes: {
      VK_SUCCESS: 2 * ATTEMPTS - failures,
      ...failures && { VK_ERROR_FRAGMENTED_POOL: failures },
    },
    pools: [{
      name: "main",
      layouts: [
        { name: "small", attempts: ATTEMPTS, failures: 0 },
        failures ? { ...large, fragmented: failures, firstFailure: 100 * seed } : large,
      ],
      trend: failures ? { binSets: ATTEMPTS, failures: [failures] } : undefined,
    }],
  };
}

/**
 * A driver's report of one scenario of the user's, named "streaming". It is a scan unless it has
 * one seed and no parameters. `edit` may change the runs before the totals are taken.
 */
export function scanReport(
  driver,
  { params = {}, seed = 1, seeds = 4, failures = () => 0, edit = () => {}, ...fields } = {},
) {
  const parameters = Object.entries(params).map(([name, values]) => ({ name, values }));
  const combinations = parameters.reduce(
    (all, { name, values }) =>
      all.flatMap((one) => values.map((value) => ({ ...one, [name]: value }))),
    [{}],
  );
  const runs = combinations.flatMap((params) =>
    Array.from({ length: seeds }, (_, i) => runOf(params, seed + i, failures(params, seed + i)))
  );
  const hash = [...new Set(runs.map(({ hash }) => hash))].join();
  edit(runs);
  const report = bases.getOrInsertComputed(driver, () => stored(driver));
  const base = report.scenarios.find(({ name }) => name === "checkerboard");
  const total = (key, names) =>
    Object.fromEntries(
      names.map((name) => [name, runs.reduce((sum, run) => sum + (run[key][name] ?? 0), 0)]),
    );
  const result = {
    ...base,
    name: "streaming",
    file: "streaming.yaml",
    builtIn: false,
    callbackPass: "whole",
    hash,
    seed,
    status: runs.find(({ status }) => status !== "completed")?.status ?? "completed",
    findings: [],
    advice: undefined,
    allocations: {
      outcomes: total("outcomes", Object.keys(base.allocations.outcomes)),
      codes: total("codes", [...new Set(runs.flatMap(({ codes }) => Object.keys(codes)))]),
    },
    pools: runs[0].pools.map((pool) => ({ ...base.pools[0], probe: undefined, ...pool })),
    scan: seeds > 1 || parameters.length > 0
      ? { parameters, seeds, runs, detailedRun: 0 }
      : undefined,
    ...fields,
  };
  return { ...report, profile: {}, scenarios: [result] };
}
